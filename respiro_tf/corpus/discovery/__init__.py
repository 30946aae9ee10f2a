"""Finding a user's audio, and the labels that go with it."""
