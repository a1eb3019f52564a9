"""Put many questions to a model at once, and none whose answer is saved.

A question ends in one of three ways. It is *answered* if a reply states a move. It is *unreadable*
if neither the model's answer does, nor those to the follow-ups. It is *failed* if the server gave
no answer in a few tries: its replies were empty, cut short or filtered. A later run asks a failed
question again, and an unreadable one only if the interview cannot do without it.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from reactive_core.logs import History
from reactive_core.support.errors import refuse
from service.interviewing.calls import Call, Calls, Question, Request
from service.interviewing.chat import Chat
from service.interviewing.modes import Mode, Outcome
from service.interviewing.prompts import Prompt

_TRIES = 3
"""For each message, while the server gives no answer."""
_FEW = 5
"""This many questions in a row without a move are a reason to stop paying."""
_SECONDS_DEAF = 0.2
"""On Windows, a wait for a thread hears Ctrl-C only when it ends."""


@dataclass(frozen=True)
class Saved:
    """What the file of calls has for each question of one interview."""

    mode: Mode
    prompt: Prompt
    requests: Mapping[str | None, Request]
    """By a question's `other_model`."""
    calls: Calls

    def text(self, question: Question) -> str:
        return self.prompt.text(question.history, self.mode.is_swapped(question))

    def follow_up(self, question: Question) -> str:
        return self.prompt.follow_up(self.mode.is_swapped(question))

    def outcome(self, question: Question) -> Outcome:
        """From the calls whose messages are those that would be sent now."""
        by_question = self.calls.made_with(self.requests[question.other_model])
        if not (saved := [call for each in by_question for call in each.get(question, ())]):
            return Outcome([], None, None)
        text, follow_up = self.text(question), self.follow_up(question)
        calls = [
            call
            for call in saved
            if call.conversation[0] == text and set(call.conversation[2::2]) <= {follow_up}
        ]
        answers = [call for call in calls if self.mode.is_answer(call.reply)]
        usable = next(filter(self.mode.is_usable, answers), None)
        return Outcome(calls, usable, answers[-1] if answers and not usable else None)

    def is_settled(self, outcome: Outcome) -> bool:
        if outcome.usable:
            return True
        return not self.mode.needs_every_answer and self.mode.has_given_up(outcome)

    def answers_read_with_another_pattern(self) -> list[Call]:
        """Return the saved answers to its prompts that arrived under another `answer_pattern`."""
        if self.calls.patterns <= {self.mode.pattern}:
            return []
        questions = {
            question
            for other_model, request in self.requests.items()
            for by_question in self.calls.made_with(request)
            for question in by_question
            if question.other_model == other_model
        }
        return [
            call
            for question in questions
            for call in self.outcome(question).calls
            if call.pattern != self.mode.pattern and self.mode.is_answer(call.reply)
        ]

    def questions_left(self) -> int:
        def settled(question: Question) -> Outcome | None:
            return outcome if self.is_settled(outcome := self.outcome(question)) else None

        saved = set[Question]().union(*self.calls.made_with(self.requests[None]))
        return self.mode.questions - self.mode.count_settled(list(saved), settled)


@dataclass
class Asking:
    saved: Saved
    chat: Chat
    concurrency: int
    progress: Callable[[int], None]
    """Is given the number of questions that are done."""
    outcomes: dict[Question, Outcome] = field(default_factory=dict)
    """Of all the questions so far in their order, whether they were saved or asked."""
    _done: dict[Question, Outcome] = field(default_factory=dict)
    _answered: set[tuple[History, bool]] = field(default_factory=set)
    _is_interrupted: bool = False
    _latest: deque[Question] = field(default_factory=lambda: deque(maxlen=_FEW))
    """Those that were asked last."""

    def __call__(self, questions: Sequence[Question]) -> list[Outcome]:
        for question in questions:
            if self.saved.is_settled(outcome := self.saved.outcome(question)):
                self._record(question, outcome)
        self._side_by_side([question for question in questions if question not in self._done])
        outcomes = [self._done[question] for question in questions]
        self.outcomes.update(zip(questions, outcomes, strict=True))
        return outcomes

    def _record(self, question: Question, outcome: Outcome) -> None:
        self._done[question] = outcome
        if outcome.usable:
            self._answered.add(self._prompt_of(question))

    def _prompt_of(self, question: Question) -> tuple[History, bool]:
        return question.history, self.saved.mode.is_swapped(question)

    def _side_by_side(self, questions: list[Question]) -> None:
        """After a failure, the calls under way end and are saved. Ctrl-C waits for none.

        That is why these are plain threads: Python waits for those of a pool when it exits.
        """
        waiting, failures, lock = deque(questions), list[Exception](), threading.Lock()

        def work() -> None:
            while True:
                with lock:
                    if failures or self._is_interrupted or not waiting:
                        return
                    question = waiting.popleft()
                try:
                    outcome = self._ask(question)
                    with lock:
                        self._record(question, outcome)
                        self._latest.append(question)
                        self._check_is_worth_going_on(question)
                        self.progress(len(self._done))
                except Exception as error:
                    failures.append(error)

        threads = [
            threading.Thread(target=work, daemon=True) for _ in questions[: self.concurrency]
        ]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive():
                    thread.join(_SECONDS_DEAF)
        except BaseException:
            self._is_interrupted = True
            raise
        if failures:
            raise failures[0]

    def _ask(self, question: Question) -> Outcome:
        """Go on with the conversation that was saved, unless that has been given up."""
        mode, outcome = self.saved.mode, self.saved.outcome(question)
        unreadable = None if mode.has_given_up(outcome) else outcome.unreadable
        while True:
            if unreadable:
                said = *unreadable.conversation, unreadable.reply.text
                conversation = *said, self.saved.follow_up(question)
            else:
                conversation = (self.saved.text(question),)
            is_answered = self._send(question, conversation)
            outcome = self.saved.outcome(question)
            if outcome.usable or not is_answered or mode.has_given_up(outcome):
                return outcome
            unreadable = outcome.unreadable

    def _send(self, question: Question, conversation: tuple[str, ...]) -> bool:
        """Whether the server gave an answer. Every reply is saved."""
        mode, request = self.saved.mode, self.saved.requests[question.other_model]
        for _ in range(_TRIES):
            if self._is_interrupted:
                break
            reply = self.chat.reply(self.saved.prompt.messages(conversation), request.fields)
            self.saved.calls.add(request, question, Call(conversation, reply, mode.pattern))
            if mode.is_answer(reply):
                return True
        return False

    def _check_is_worth_going_on(self, question: Question) -> None:
        mode, outcome = self.saved.mode, self._done[question]
        if outcome.usable:
            return
        if mode.needs_every_answer:
            raise mode.refusal(question, outcome)
        if len(self._latest) < _FEW:
            return
        if not self._answered:
            raise mode.refusal_of_all([self._done[each] for each in self._latest])
        # A prompt that the server never answers is no sign of an outage.
        have_failed = all(mode.has_failed(self._done[each]) for each in self._latest)
        if have_failed and any(self._prompt_of(each) in self._answered for each in self._latest):
            raise refuse(
                f"the server gave no answer to the last {_FEW} questions, so the rest were not "
                f"asked; the same command goes on from here. {mode.fault_of(outcome)}"
            )
