"""The built-in recipes. Installed as `respiro_configs`."""
