"""The local page of `respiro serve`: its routes, and under `static` its ES modules, which need no build."""
