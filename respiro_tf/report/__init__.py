"""One-file HTML reports that work offline."""
