"""The forms that are derived from components."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from surrogate_app.widgets.elements import column
from surrogate_app.widgets.fields import select, set_without_callback, text_field
from surrogate_core.base.component import Component, Registry, Setting

AUTOMATIC = "Automatic"
_LABELS = {"nrmse": "NRMSE", "g": "g", "w": "w"}


def setting_widget(setting: Setting, action: Callable[[Any], object]) -> Any:
    """`action` receives checked values. Show a value with `show_setting`."""
    label = _LABELS.get(setting.name) or setting.name.replace("_", " ").capitalize()

    def checked(value: Any) -> None:
        action(setting.checked(value))

    if setting.type is not bool and not setting.choices:
        hint = AUTOMATIC if setting.optional else ""
        return text_field(label, checked, setting.help, placeholder=hint)
    choices = {"Yes": "true", "No": "false"} if setting.type is bool else {}
    choices |= {choice: choice for choice in setting.choices}
    return select(
        label, {AUTOMATIC: ""} | choices if setting.optional else choices, checked, setting.help
    )


def show_setting(widget: Any, value: Any) -> None:
    if isinstance(value, tuple):
        text = ", ".join(f"{part:.12g}" for part in value)
    elif isinstance(value, float):
        text = f"{value:.12g}"
    else:
        text = (
            "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        )
    set_without_callback(widget, value=text)


def titled(title: str, reason: str) -> str:
    """Why a method cannot be used, beginning with its title."""
    return reason if reason.startswith(title) else f"{title}: {reason}"


class MethodForm:
    """A menu of one registry's methods, and the chosen method's settings.

    Lay out `menu` and, if wanted, `settings`. `action` receives each new component.
    With `default`, a title and a summary, the menu also offers None.
    """

    def __init__(
        self,
        label: str,
        registry: Registry[Any],
        action: Callable[[Any], object] | None = None,
        *,
        default: tuple[str, str] | None = None,
        **layout: Any,
    ) -> None:
        self._registry, self._action, self._default = registry, action, default
        self._widgets: dict[str, Any] = {}
        self._settings: Any = None
        self._built_for: type | None = None
        self._refusals: Mapping[str, str | None] = {}
        self.menu = select(label, action=self._choose, **layout)
        self.value: Any = None
        self.show(None if default else next(iter(registry))())

    @property
    def settings(self) -> Any:
        """Built when first asked for, as most users never open it."""
        if self._settings is None:
            self._settings = column()
            self._show_settings()
        return self._settings

    def show(
        self, method: Component | None, refusals: Mapping[str, str | None] | None = None
    ) -> None:
        """`refusals` maps a slug to the reason why it is disabled."""
        self.value = method
        self._refusals = refusals = self._refusals if refusals is None else refusals
        chosen = method.slug if method else ""
        refused = {slug: reason for slug, reason in refusals.items() if reason and slug != chosen}
        options = {self._default[0]: ""} if self._default else {}
        options |= {kind.title: kind.slug for kind in self._registry if kind.slug not in refused}
        disabled = [titled(self._registry[slug].title, reason) for slug, reason in refused.items()]
        # The browser recognises a disabled option only if its value is its label.
        options |= {label: label for label in disabled}
        summary = method.summary if method else self._default[1] if self._default else ""
        set_without_callback(
            self.menu,
            options=options,
            value=chosen,
            disabled_options=disabled,
            helper_text=refusals.get(chosen) or summary,
            error_state=bool(refusals.get(chosen)),
        )
        if self._settings is not None:
            self._show_settings()

    def _show_settings(self) -> None:
        if type(self.value) is not self._built_for:
            self._built_for = type(self.value)
            self._widgets = {
                one.name: setting_widget(one, partial(self._set, one.name))
                for one in (self.value.settings() if self.value else ())
            }
            self._settings.param.update(
                objects=[*self._widgets.values()], visible=bool(self._widgets)
            )
        for name, widget in self._widgets.items():
            show_setting(widget, getattr(self.value, name))

    def _choose(self, slug: str) -> None:
        self._adopt(self._registry.create(slug) if slug else None)

    def _set(self, name: str, value: Any) -> None:
        self._adopt(replace(self.value, **{name: value}))

    def _adopt(self, method: Component | None) -> None:
        self.show(method)
        if self._action:
            self._action(method)
