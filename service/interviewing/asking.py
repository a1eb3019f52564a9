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
from service.interviewing.calls import Call, Calls, InterviewQuestion, Request
from service.interviewing.chat import Chat
from service.interviewing.modes import Mode, Outcome
from service.interviewing.prompts import Prompt

_TRIES = 3
"""How many times a message is sent while the server gives no answer."""
_FAILURES_TO_STOP = 5
"""The interview may stop after this many questions in a row without a move, to save costs."""
_SECONDS_PER_JOIN = 0.2
"""On Windows, a wait for a thread hears Ctrl-C only when it ends."""


@dataclass(frozen=True)
class Saved:
    """A view of the calls file that finds the saved answers to one interview's questions."""

    mode: Mode
    prompt: Prompt
    requests: Mapping[str | None, Request]
    """The request settings for each model, keyed by a question's `other_model`."""
    calls: Calls

    def text(self, question: InterviewQuestion) -> str:
        """Return the prompt that asks this question."""
        return self.prompt.text(question.history, self.mode.is_swapped(question))

    def follow_up(self, question: InterviewQuestion) -> str:
        """Return the message that asks again for the label alone, after an unreadable answer."""
        return self.prompt.follow_up(self.mode.is_swapped(question))

    def outcome(self, question: InterviewQuestion) -> Outcome:
        """Return the question's outcome according to the saved calls, without asking the model.

        Only calls whose messages are those that would be sent now are counted.
        """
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
        """Return whether a question with this outcome needs no further call.

        That is so if it has a usable answer, or if it stayed unreadable after all follow-ups and
        the interview can do without it.
        """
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
        """Return how many of the interview's questions still need a call to the server."""

        def settled(question: InterviewQuestion) -> Outcome | None:
            return outcome if self.is_settled(outcome := self.outcome(question)) else None

        saved = set[InterviewQuestion]().union(*self.calls.made_with(self.requests[None]))
        return self.mode.questions - self.mode.count_settled(list(saved), settled)


@dataclass
class Asking:
    """A callable that gets the outcomes of questions, from saved calls or else from the model."""

    saved: Saved
    chat: Chat
    concurrency: int
    progress: Callable[[int], None]
    """Is given the number of questions that are done."""
    outcomes: dict[InterviewQuestion, Outcome] = field(default_factory=dict)
    """The outcomes of all the questions so far, in order, whether they were saved or asked."""
    _done: dict[InterviewQuestion, Outcome] = field(default_factory=dict)
    _answered: set[tuple[History, bool]] = field(default_factory=set)
    _is_interrupted: bool = False
    _latest: deque[InterviewQuestion] = field(
        default_factory=lambda: deque(maxlen=_FAILURES_TO_STOP)
    )
    """The questions that were finished most recently."""

    def __call__(self, questions: Sequence[InterviewQuestion]) -> list[Outcome]:
        """Return each question's outcome, asking the model only those that are not yet settled."""
        for question in questions:
            if self.saved.is_settled(outcome := self.saved.outcome(question)):
                self._record(question, outcome)
        self._ask_concurrently([question for question in questions if question not in self._done])
        outcomes = [self._done[question] for question in questions]
        self.outcomes.update(zip(questions, outcomes, strict=True))
        return outcomes

    def _record(self, question: InterviewQuestion, outcome: Outcome) -> None:
        """Store a finished question's outcome, and note its prompt if the answer was usable."""
        self._done[question] = outcome
        if outcome.usable:
            self._answered.add(self._prompt_key(question))

    def _prompt_key(self, question: InterviewQuestion) -> tuple[History, bool]:
        """Return what determines the question's prompt: its history and the order of the labels."""
        return question.history, self.saved.mode.is_swapped(question)

    def _ask_concurrently(self, questions: list[InterviewQuestion]) -> None:
        """Ask the questions in up to `concurrency` threads, and record their outcomes.

        After a failure, the calls under way finish and are saved, and then the first error is
        raised. Ctrl-C waits for no call. That is why these are plain threads: Python waits for
        those of a pool when it exits.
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
                    thread.join(_SECONDS_PER_JOIN)
        except BaseException:
            self._is_interrupted = True
            raise
        if failures:
            raise failures[0]

    def _ask(self, question: InterviewQuestion) -> Outcome:
        """Ask one question, follow up any unreadable answers, and return the outcome.

        A saved conversation is continued, unless it has already used all its follow-ups.
        """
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

    def _send(self, question: InterviewQuestion, conversation: tuple[str, ...]) -> bool:
        """Send a conversation, with retries, and return whether the server gave an answer.

        Every reply is saved, including those that are no answer.
        """
        mode, request = self.saved.mode, self.saved.requests[question.other_model]
        for _ in range(_TRIES):
            if self._is_interrupted:
                break
            reply = self.chat.reply(self.saved.prompt.messages(conversation), request.fields)
            self.saved.calls.add(request, question, Call(conversation, reply, mode.pattern))
            if mode.is_answer(reply):
                return True
        return False

    def _check_is_worth_going_on(self, question: InterviewQuestion) -> None:
        """Raise an error to stop the interview if this question's lack of a move dooms it.

        That is so if the interview needs every answer, if several questions have been asked and
        none has had a usable answer, or if the server seems to have gone down.
        """
        mode, outcome = self.saved.mode, self._done[question]
        if outcome.usable:
            return
        if mode.needs_every_answer:
            raise mode.refusal(question, outcome)
        if len(self._latest) < _FAILURES_TO_STOP:
            return
        if not self._answered:
            raise mode.refusal_of_all([self._done[each] for each in self._latest])
        # A prompt that the server never answers is no sign of an outage.
        have_failed = all(mode.has_failed(self._done[each]) for each in self._latest)
        if have_failed and any(self._prompt_key(each) in self._answered for each in self._latest):
            raise refuse(
                f"the server gave no answer to the last {_FAILURES_TO_STOP} questions, "
                "so the rest were not asked; the same command goes on from here. "
                f"{mode.explain_failure(outcome)}"
            )
