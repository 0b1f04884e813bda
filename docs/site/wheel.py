"""Builds the manual before the wheel, so that an installed dashboard has its Help offline."""

from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from mkdocs.commands.build import build
from mkdocs.config import load_config


class BuildManual(BuildHookInterface):
    def initialize(self, version, build_data):
        config = load_config(str(Path(self.root) / "mkdocs.yml"))
        config.plugins.on_startup(command="build", dirty=False)
        try:
            build(config)
        finally:
            config.plugins.on_shutdown()
