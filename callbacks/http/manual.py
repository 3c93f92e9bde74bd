"""Serves the manual from the project's own Markdown files, so that it needs no network.

URLs mirror the files' places, so their relative links hold. A wheel keeps the same places.
"""

from __future__ import annotations

import html
import re
from itertools import pairwise
from pathlib import Path

import flask
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PUBLISHED = ("README.md", "CITATION.cff", "LICENSE", "docs/*.md", "docs/*.png")
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><link rel="stylesheet" href="{top}../assets/manual.css"></head>
<body class="manual"><nav><a href="{top}README.md">Phase Reset Lab: the manual</a></nav>
<main>{body}</main></body></html>"""


def register(server: flask.Flask, prefix: str) -> None:
    files = {path.relative_to(ROOT).as_posix(): path for p in PUBLISHED for path in ROOT.glob(p)}

    @server.get(f"{prefix}manual/<path:name>")
    def manual(name: str) -> flask.Response:
        if name not in files:
            flask.abort(404, "The manual has no such page.")
        if name.endswith(".md"):
            return flask.Response(_page(files[name].read_text("utf-8"), "../" * name.count("/")))
        return flask.send_file(files[name], "image/png" if name.endswith(".png") else "text/plain")


def _page(text: str, top: str) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, titles = markdown.parse(text), []
    for token, inside in pairwise(tokens):
        if token.type == "heading_open":
            titles.append(inside.content)
            token.attrSet("id", re.sub(r"[^\w -]", "", inside.content.lower()).replace(" ", "-"))
    body = markdown.renderer.render(tokens, markdown.options, {})
    return PAGE.format(title=html.escape(titles[0] if titles else "Manual"), top=top, body=body)
