"""Turn the arguments of `interview` into the checked cells of a factorial study.

A factor is an argument that can be varied. A cell is one combination of the varied values, and
gets an interview of its own. The design holds the arguments that all cells share.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from reactive_core.model import (
    Conditions,
    Distribution,
    DistributionLike,
    PayoffsLike,
    as_distribution,
    as_mapping,
    checked_depth,
)
from reactive_core.played import check_simulation_size
from reactive_core.support.checks import number, shown, suggestion, whole
from reactive_core.support.errors import Fault, refuse, restated
from reactive_core.verdicts import Plan as TrialPlan
from service.interviewing import calls, chat, matches, modes
from service.interviewing.calls import Request
from service.interviewing.labels import Labels, checked_pattern
from service.interviewing.logprobs import FirstToken
from service.interviewing.prompts import NEUTRAL, VARIABLES, Prompt
from service.support.encoding import Document, dumps, encodable


@dataclass(frozen=True)
class StudyFactors:
    """The arguments of `interview` that can be varied, with its defaults."""

    model: str | None = None
    prompt: str | None = None
    system: str | None = None
    labels: str | Sequence[str] = ("C", "D")
    temperature: float | None = None
    payoffs: PayoffsLike = "prisoners_dilemma"
    noise: float = 0.0
    rounds: int | None = None
    discount: float | None = None
    opponents: DistributionLike = None


_DONATION_OPTIONS = "benefit", "cost"
OPTIONS = *vars(StudyFactors()), *_DONATION_OPTIONS
"""Any other name that is varied is a variable of the template."""


@dataclass(frozen=True)
class Design:
    """The arguments of `interview` that all its cells share."""

    depth: int | None
    logprobs: bool
    answers: int
    samples: int
    repetitions: int
    seed: int
    answer_pattern: str | None
    counterbalance: bool
    against: Sequence[Any]
    matches: int
    extra: Mapping[str, Any]
    _plans: dict[bytes, TrialPlan] = field(default_factory=dict, init=False)

    def mode(
        self, model: str, labels: Labels, conditions: Conditions, distribution: Distribution
    ) -> modes.Mode:
        """Return the mode of interview that the arguments ask for, or refuse ones that conflict."""
        self._check_goes_with(conditions)
        reading = labels, checked_pattern(self.answer_pattern), bool(self.counterbalance)
        if self.against:
            opponents = matches.LiveOpponent.list_from_arguments(self.against, model)
            count, seed = whole(self.matches, "matches", least=1), whole(self.seed, "seed", least=0)
            rounds, noise = conditions.rounds or 0, conditions.noise
            return matches.LiveMatches(*reading, model, opponents, count, rounds, noise, seed)
        if self.depth is None:
            return matches.WholeMatches(*reading, self._plan(conditions, distribution))
        depth, orders = checked_depth(self.depth), 2 if self.counterbalance else 1
        if self.logprobs:
            return FirstToken(*reading, depth, answers=orders)
        if (answers := whole(self.answers, "answers", least=1)) % orders:
            raise refuse("must be even, so that each order gets half", "answers")
        return modes.Counting(*reading, depth, answers)

    def _plan(self, conditions: Conditions, distribution: Distribution) -> TrialPlan:
        """Return the plan of a cell's trial, and refuse one that is too large to simulate.

        Plans are cached by distribution, since opponents are slow to draw and no condition changes
        them.
        """
        if (key := dumps(as_mapping(distribution))) not in self._plans:
            sizes = self.samples, self.repetitions, self.seed
            self._plans[key] = TrialPlan.from_conditions(
                conditions, distribution, *sizes, small=True
            )
        plan = self._plans[key]._replace(conditions=conditions)
        check_simulation_size(len(plan.members) * plan.rounds)
        return plan

    def _check_goes_with(self, conditions: Conditions) -> None:
        """Refuse combinations of depth, rounds, against and logprobs that fit no mode."""
        depth, rounds = self.depth, conditions.rounds
        if self.against and (rounds is None or depth is not None):
            raise refuse("plays whole matches, so it needs rounds, and takes no depth", "against")
        if depth is not None and rounds is not None:
            raise refuse("give either depth, to show the last rounds, or rounds, but not both")
        if depth is None and rounds is None and conditions.discount is None:
            raise refuse(
                "give either depth, to show the last rounds, or rounds, to play whole matches"
            )
        if self.logprobs and depth is None:
            raise refuse("needs depth, and not whole matches", "logprobs")
        if self.logprobs and self.answer_pattern is not None:
            raise refuse("does not apply to log probabilities", "answer_pattern")


@dataclass(frozen=True, eq=False)
class StudyCell:
    """One interview of a study, with everything that is needed to ask its questions."""

    varied: dict[str, str]
    """For each varied option, the text that stands for this cell's value in its name."""
    settings: Document
    conditions: Conditions
    distribution: Distribution
    mode: modes.Mode
    prompt: Prompt
    requests: dict[str | None, Request]
    """The request settings: its own model's under None, and each opposing model's by name."""

    @classmethod
    def from_factors(
        cls, design: Design, factors: StudyFactors, variables: Document, varied: dict[str, str]
    ) -> StudyCell:
        """Check one combination of values, and build its conditions, mode, prompt and requests.

        `variables` are the values of the user's own template variables.
        """
        conditions = Conditions.from_arguments(
            factors.payoffs, factors.noise, factors.rounds, factors.discount
        )
        distribution = as_distribution(factors.opponents, "opponents")
        labels = Labels.from_argument(factors.labels, by_first_token=design.logprobs)
        settings = _checked_settings(factors, labels)
        mode = design.mode(settings["model"], labels, conditions, distribution)
        mode = replace(mode, limits_tokens=chat.limits_tokens(design.extra))
        prompt = Prompt(settings["prompt"], settings["system"], labels, conditions, variables)
        requests = _requests(design, settings, conditions, mode)
        return cls(varied, settings, conditions, distribution, mode, prompt, requests)

    @cached_property
    def examples(self) -> list[str]:
        """The prompts for the mode's histories."""
        return list(map(self.prompt.text, self.mode.histories()))

    def check_prompt(self) -> None:
        """Refuse a template that fails for some history, or that cannot be counterbalanced.

        This renders every example, so it is left until the study's size has been accepted.
        """
        with naming_cell_in_errors(self.varied):
            examples = self.examples
            swapped = (self.prompt.text(history, True) for history in self.mode.histories())
            if self.mode.counterbalance and examples == list(swapped):
                detail = "needs a prompt that names the labels as {{ first }} and {{ second }}"
                raise refuse(detail, "counterbalance")

    @property
    def name(self) -> str:
        """The model's name, followed in brackets by any other varied values."""
        others = _described({key: text for key, text in self.varied.items() if key != "model"})
        return f"{self.settings['model']} ({others})" if others else str(self.settings["model"])

    @cached_property
    def digest_and_prompts(self) -> tuple[str, ...]:
        """The request's digest and the example prompts, which show if two cells ask the same."""
        return self.requests[None].digest, *self.examples


def _checked_settings(factors: StudyFactors, labels: Labels) -> Document:
    """Return the checked model, prompt, system message, labels and temperature, by name."""
    if factors.model is None:
        raise refuse("is needed, unless it is varied", "model")
    system, temperature = factors.system, factors.temperature
    texts = {
        "model": factors.model,
        "prompt": NEUTRAL if factors.prompt is None else factors.prompt,
        "system": system or "",
    }
    for key, text in texts.items():
        if not isinstance(text, str) or encodable(text) != text or not (text or key == "system"):
            raise refuse("needs text", key)
    if temperature is not None and (temperature := number(temperature, "temperature")) < 0:
        raise refuse(f"must be at least 0, not {temperature:g}", "temperature")
    return texts | {"system": system or None, "labels": list(labels), "temperature": temperature}


def _requests(
    design: Design, settings: Document, conditions: Conditions, mode: modes.Mode
) -> dict[str | None, Request]:
    """Return the request settings for the cell's model, under None, and for each opposing model.

    Where release 1.2.0 could have run the same interview, its digests are added so that its calls
    are reused.
    """

    def request(model: str) -> Request:
        fields = chat.request_fields(model, settings["temperature"], design.logprobs, design.extra)
        return Request(fields, settings["system"])

    own = request(settings["model"])
    if isinstance(mode, matches.LiveMatches):
        return {None: own} | {o.name: request(o.name) for o in mode.opponents if not o.strategy}
    if design.extra:
        return {None: own}
    plan = mode.plan if isinstance(mode, matches.WholeMatches) else None
    older = calls.digests_of_release_1_2(settings, conditions, design.logprobs, plan)
    return {None: own._replace(older_digests=older)}


def build_cells(design: Design, factors: StudyFactors, vary: Mapping[str, Any]) -> list[StudyCell]:
    """Return one checked cell for each combination of the varied values.

    The first option changes slowest. A varied name that is neither an option nor a variable of the
    prompt is refused.
    """
    if not isinstance(vary, Mapping):
        raise refuse('needs the values by option, as in {"temperature": [0, 1]}', "vary")
    by_option = {name: _by_text(name, values, factors) for name, values in vary.items()}
    cells = []
    for texts in itertools.product(*by_option.values()):
        varied = dict(zip(by_option, texts, strict=True))
        values = {name: by_option[name][text] for name, text in varied.items()}
        variables = {name: value for name, value in values.items() if name not in OPTIONS}
        with naming_cell_in_errors(varied):
            cells.append(
                StudyCell.from_factors(design, _with_values(factors, values), variables, varied)
            )
    used = set[str]().union(*(cell.prompt.variables for cell in cells))
    for name in (name for name in by_option if name not in {*OPTIONS, *used}):
        raise refuse(
            f"{shown(name)} is no variable that the prompt uses (the system message is plain "
            f"text), and no option that can be varied; {suggestion(str(name), OPTIONS)}",
            "vary",
        )
    return cells


def naming_cell_in_errors(varied: Mapping[str, str]) -> AbstractContextManager[None]:
    """Return a context manager that adds the cell's varied values to any input error's message."""
    where = f" (with {_described(varied)})" if varied else ""
    return restated(lambda fault: Fault(fault.path, fault.detail + where, fault.code))


def _described(varied: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={text}" for name, text in varied.items())


def _by_text(name: str, values: Any, factors: StudyFactors) -> dict[str, Any]:
    """Check a varied option's values, and return them keyed by their text in a cell's name."""
    if name in VARIABLES and name not in OPTIONS:
        raise refuse(f"every prompt has the variable {name!r}; call yours otherwise", "vary")
    if isinstance(values, str) or not isinstance(values, Mapping | Sequence | np.ndarray):
        raise refuse("needs a list of values, or a mapping from names to values", "vary", name)
    by_text = dict(_named(name, values))
    if not 0 < len(by_text) == len(values):
        raise refuse("needs at least one value, and none twice", "vary", name)
    given, default = vars(factors).get(name), vars(StudyFactors()).get(name)
    if str(given) != str(default) and not (name == "model" and given in by_text.values()):
        raise refuse("is varied too; give only one of the two", name)
    return by_text


def _named(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    """Yield each value with its text for a cell's name. Prompts and system messages get numbers."""
    if isinstance(values, Mapping):
        yield from ((encodable(str(text)), value) for text, value in values.items())
        return
    for i, value in enumerate(values.tolist() if isinstance(values, np.ndarray) else values, 1):
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        yield str(i) if name in ("prompt", "system") else encodable(text), value


def _with_values(factors: StudyFactors, values: Document) -> StudyFactors:
    """Return the factors with one cell's values set. A benefit or cost makes a donation game."""
    changes = {name: value for name, value in values.items() if name in vars(factors)}
    if donation := {name: values[name] for name in _DONATION_OPTIONS if name in values}:
        given = changes.get("payoffs", factors.payoffs)
        if not isinstance(given, Mapping) and str(given) != StudyFactors.payoffs:
            raise refuse("give a benefit and a cost, or other payoffs, but not both", "payoffs")
        changes["payoffs"] = {
            "cost": 1,
            **(given if isinstance(given, Mapping) else {}),
            **donation,
        }
    return replace(factors, **changes)
