"""Relative links in notebooks and Markdown pages."""

import re


def dead_links(path):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", path.read_text(encoding="utf-8"))
    return [target for target in targets if not (path.parent / target).exists()]
