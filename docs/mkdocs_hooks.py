"""MkDocs hooks, so that the same pages read well as files in the repository and as a site."""

import posixpath
import re
import sys

import griffe
from mkdocs.exceptions import PluginError


class FenceExamples(griffe.Extension):
    """Show a docstring's `>>>` examples as code. Markdown would read them as nested quotations."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value)


def on_page_markdown(markdown, page, **_):
    """Turn each link that leaves `docs/` into the file's path, since the site holds no such file."""

    def unlink(link):
        text, target = link.groups()
        path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.file.src_uri), target))
        if path.startswith("docs/"):
            return link[0]
        return text if path in text else f"{text} (`{path}` in the repository)"

    return re.sub(r"\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)", unlink, markdown)


def on_post_build(**_):
    if "tensorflow" in sys.modules:
        raise PluginError("Building the manual imported TensorFlow, which also slows `respiro --help`.")
