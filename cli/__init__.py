"""The `respiro` command. Installed as `respiro_cli`."""
