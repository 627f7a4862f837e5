"""Lets a reader of the site download an example folder, which a page links to, as a zip file."""

import re
import shutil
from pathlib import Path

FOLDER_LINK = re.compile(r"\]\((examples(?:/[\w-]+)?)/?\)")


def link_to_archives(app, page, source):
    docs = Path(app.srcdir)

    def archive(link):
        name = Path(link[1]).name
        # An archive unpacks to docs/examples, which is where the manual's commands look.
        shutil.make_archive(docs / "generated" / name, "zip", docs.parent, f"docs/{link[1]}")
        return f"](/generated/{name}.zip)"

    source[0] = FOLDER_LINK.sub(archive, source[0])


def setup(app):
    app.connect("source-read", link_to_archives)
    return {"parallel_read_safe": True}
