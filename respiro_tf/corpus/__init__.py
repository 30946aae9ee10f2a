"""Files to recordings, events, tasks and splits."""
