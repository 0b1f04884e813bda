"""Writes methods.md from the registered components."""

from pathlib import Path

from surrogate_core.advice.stopping import STOPPING_RULES
from surrogate_core.search.strategy import REGISTRIES

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Methods

Generated from the components by `python docs/methods.py`. `surrogate methods` describes each
setting. On the command line a setting follows its slug: `--surrogate rbf:basis=cubic`.
[The four papers](background/papers.md) leads from each paper to these methods and their tests.

| Kind | Slug | Method | Settings | Source |
|---|---|---|---|---|
"""


def page() -> str:
    rows = [
        [
            registry.kind,
            f"`{method.slug}`",
            f"**{method.title}{'' if method.title.endswith('?') else '.'}** {method.summary}",
            ", ".join(f"`{setting.name}`" for setting in method.settings()),
            method.source,
        ]
        for registry in (*REGISTRIES.values(), STOPPING_RULES)
        for method in registry
    ]
    return OPENING + "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
