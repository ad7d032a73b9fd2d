"""The form of the second step as a value, and the estimator that it stands for."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...estimators._icrnn import ICRNNRegressor
from ...estimators._kinetic import KineticRegressor
from ...estimators._selector import MechanismSelector
from ...formats import is_sbml
from ...formats.text import format_equation, format_expression, parse_candidate_file, quote_name
from ...model import Model, is_mass_action
from ...network import ReactionNetwork, Stated, model_of, read_model
from .._numbers import number

ESTIMATORS: dict[str, Any] = {"find": ICRNNRegressor, "state": KineticRegressor, "compare": MechanismSelector}
ROLES = ("reactants", "products", "catalysts")
MODEL_FILES = (".json", ".xml", ".sbml")
# They cannot change a result.
_IDLE = ("verbose", "n_jobs")
_EARLIER = "# What was here before:"


def as_text(reactions: str) -> str:
    """An estimator takes a single line such as "model.xml" for a path, and no text of two lines."""
    return reactions.rstrip() + "\n"


def changed_options(model: Any) -> dict[str, Any]:
    """Those that are not at their defaults."""
    usual = inspect.signature(type(model)).parameters
    given = model.get_params(deep=False).items()
    return {name: x for name, x in given if name not in _IDLE and repr(x) != repr(usual[name].default)}


def reactions_text(network: ReactionNetwork) -> str:
    """Its reactions and rate laws, without their values, to be fitted again."""
    model = model_of(network)[0]
    if is_mass_action(model):
        return "\n".join(network.equations)
    lines = [f"{format_equation(x)}   rate = {format_expression(x.rate)}" for x in model.reactions]
    lines += [f"signal: {quote_name(name)} = {format_expression(x)}" for name, x in model.signals.items()]
    return "\n".join(lines)


def candidates_text(model: Any) -> str:
    given = model.candidates
    named = given if isinstance(given, Mapping) else dict(enumerate(given, 1))
    texts = {name: (x if isinstance(x, str) else "\n".join(x)).strip() for name, x in named.items()}
    return "".join(f"{text}\n" if name == text else f"{name}: {text}\n" for name, text in texts.items())


@dataclass(frozen=True)
class Choices:
    """Whatever was typed or ticked, also for a mode, a column or a name that is not in use just now.

    `ticks` are pairs of a role or "uncalibrated", and a column. `fixed`, `vary` and `initial` are text by
    name. `inherited` are the options of a reopened fit that the form has no place for.
    """

    mode: str = "find"
    reactions: str = ""
    candidates: str = ""
    known_reactions: str = ""
    forbidden_reactions: str = ""
    ticks: frozenset[tuple[str, str]] = frozenset()
    chemistry: str = "auto"
    rate_laws: str = "auto"
    noise: str = "auto"
    systematic: str = "auto"
    hidden: bool = False
    robust: bool = False
    fixed: Mapping[str, str] = field(default_factory=dict)
    vary: Mapping[str, str] = field(default_factory=dict)
    initial: Mapping[str, str] = field(default_factory=dict)
    inherited: Mapping[str, Any] = field(default_factory=dict)

    def replacing(self, box: str, text: str) -> str:
        """New text for a box. What was typed there stays, as a comment."""
        typed = [x for x in getattr(self, box).splitlines() if x.strip() not in ("", _EARLIER)]
        if set(typed) <= set(text.splitlines()):
            return text
        return "\n".join([text.rstrip(), "", _EARLIER, *(x if x[0] == "#" else f"# {x}" for x in typed)])

    def in_use(self) -> "Choices":
        """Without the text of the other modes."""
        idle = {"state": ["candidates"], "compare": ["reactions"]}.get(self.mode, ["reactions", "candidates"])
        blanks: dict[str, Any] = dict.fromkeys(idle, "")
        return replace(self, **blanks)

    def sources(self, columns: Sequence[str]) -> dict[str, str]:
        """The text of each model, by name."""
        if self.mode == "compare":
            found = parse_candidate_file(self.candidates, "The list of mechanisms", columns)
            return {name: as_text(text.lstrip()) for name, text in found.items()}
        return {"": as_text(self.reactions)} if self.mode == "state" else {}

    def models(self, columns: Sequence[str]) -> dict[str, Stated]:
        models = {}
        for name, text in self.sources(columns).items():
            try:
                models[name] = read_model(text, columns, signals=self.inherited.get("signals"))
            except ValueError as error:
                raise ValueError(f"In {name}: {error}" if name else str(error)) from None
        return models

    def estimator(self, columns: Sequence[str]) -> Any:
        options: dict[str, Any] = {"noise": self.noise, "systematic": self.systematic, "robust": self.robust}
        if unknown := self.ticked("uncalibrated", columns):
            options["calibration"] = dict.fromkeys(unknown, "unknown")
        if self.mode == "find":
            options |= {role: self.ticked(role, columns) or None for role in ROLES}
            options |= {"chemistry": self.chemistry, "rate_laws": self.rate_laws}
            options |= {"n_hidden": "auto" if self.hidden else 0}
            for name in ("known_reactions", "forbidden_reactions"):
                options[name] = as_text(getattr(self, name)) if getattr(self, name).strip() else None
        else:
            sources = self.sources(columns)
            options |= {"reactions": sources[""]} if self.mode == "state" else {"candidates": sources}
            options |= self._by_name([each.model for each in self.models(columns).values()], columns)
        kind = ESTIMATORS[self.mode]
        if strays := [name for name in self.inherited if name not in inspect.signature(kind).parameters]:
            raise ValueError(f"The saved fit's option `{strays[0]}` does not apply here. Drop it in step 2.")
        return kind(**{**options, **self.inherited})

    def ticked(self, role: str, columns: Sequence[str]) -> list[str]:
        return [name for name in columns if (role, name) in self.ticks]

    def _by_name(self, models: Sequence[Model], columns: Sequence[str]) -> dict[str, Any]:
        parameters = {each.name for model in models for each in model.parameters}
        unmeasured = {name for model in models for name in model.species if name not in columns}
        fixed = {
            name: number(text, f"“Hold at” for {name}")
            for name, text in self.fixed.items()
            if text and name in parameters
        }
        initial = {
            name: text if text == "fit" else number(text, f"“Starts at” for {name}")
            for name, text in self.initial.items()
            if text and name in unmeasured
        }
        vary = {name: text for name, text in self.vary.items() if text and name in parameters}
        return {"fixed": fixed or None, "vary": vary or None, "initial": initial or "fit"}


def choices_of(model: Any, columns: Sequence[str]) -> Choices:
    """The form that would give this estimator again."""
    given = changed_options(model)
    mode = next(mode for mode, kind in ESTIMATORS.items() if isinstance(model, kind))
    form: dict[str, Any] = {"mode": mode, "hidden": given.get("n_hidden") == "auto"}
    for name in ("chemistry", "rate_laws", "noise", "systematic", "robust"):
        if isinstance(given.get(name), str | bool):
            form[name] = given[name]
    for name in ("reactions", "known_reactions", "forbidden_reactions"):
        if text := given.pop(name, None):
            form[name] = (text if isinstance(text, str) else "\n".join(map(str, text))).rstrip()
    if mode == "state" and (is_sbml(form["reactions"]) or form["reactions"].lower().endswith(MODEL_FILES)):
        form["reactions"] = reactions_text(model.network_)
    if given.pop("candidates", None):
        form["candidates"] = candidates_text(model)
    for name in ("fixed", "vary", "initial"):
        if isinstance(given.get(name), Mapping):
            form[name] = {key: str(value) for key, value in given[name].items()}
    ticks = {(role, name) for role in ROLES for name in given.get(role) or ()}
    if isinstance(calibration := given.get("calibration"), Mapping):
        ticks |= {("uncalibrated", name) for name, value in calibration.items() if value == "unknown"}
    choices = Choices(**form, ticks=frozenset(ticks))
    try:
        shown = changed_options(choices.estimator(columns))
    except ValueError:
        shown = {}
    return replace(choices, inherited={name: x for name, x in given.items() if shown.get(name) != x})
