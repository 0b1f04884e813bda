"""MkDocs hooks that make the pages which have no file: the home page and the Python reference."""

import ast
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
_LINKED_ASSETS = {".cir", ".csv", ".svg", ".toml"}
_REFERENCE = """\
# Python reference

This page is made from the docstrings. [Python](python.md) shows how the parts go together, and says
which members later releases keep. Import each name from `surrogate_core`.
"""


def on_config(config):
    """List the benchmarks, whose order does not matter, after the pages that `nav` names."""
    pages = sorted((ROOT / "docs" / "benchmarks").glob("*.md"))
    config.nav.append({"Benchmarks": [f"benchmarks/{page.name}" for page in pages]})


def on_files(files, config):
    home = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "reference.md", content=reference()))
    for path in (ROOT / "assets").iterdir():
        if path.suffix in _LINKED_ASSETS:
            files.append(File.generated(config, f"assets/{path.name}", abs_src_path=str(path)))


def on_page_markdown(markdown, **_):
    """Point links that leave `docs` at the site's copies of those files."""
    return markdown.replace("../assets/", "assets/").replace("../../README.md", "../index.md")


def reference():
    """Return a page with every public name, which the package's stub lists."""
    stub = ast.parse((ROOT / "surrogate_core" / "__init__.pyi").read_text(encoding="utf-8"))
    paths = {
        alias.name: f"surrogate_core.{line.module}.{alias.name}"
        for line in stub.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }
    entries = (f"::: {paths[name]}\n" for name in sorted(paths, key=str.casefold))
    return "\n".join([_REFERENCE, *entries])
