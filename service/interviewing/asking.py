"""Put many questions to a model at once, and none whose answer is saved."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from service.interviewing.calls import Calls, Question, Reply
from service.interviewing.chat import Chat
from service.interviewing.modes import Mode
from service.interviewing.prompts import Prompt


def questions_left(mode: Mode, calls: Calls) -> int:
    saved = ((q, replies) for q, replies in calls.replies.items() if mode.asks(q))
    return max(mode.questions - sum(_is_settled(mode, replies) for _, replies in saved), 0)


def _is_settled(mode: Mode, replies: list[Reply]) -> bool:
    """Where an unusable reply stops the run, the next run asks again."""
    gave_up = len(replies) >= mode.tries and not mode.needs_every_answer
    return gave_up or any(map(mode.is_usable, replies))


@dataclass
class Asking:
    mode: Mode
    prompt: Prompt
    chat: Chat
    calls: Calls
    concurrency: int
    progress: Callable[[float], None] | None
    answered: int = 0

    def __call__(self, questions: Sequence[Question]) -> list[Reply | None]:
        """For each, the first usable reply."""
        saved = self.calls.replies
        unsettled = [q for q in questions if not _is_settled(self.mode, saved[q])]
        self.answered += len(questions) - len(unsettled)
        self._side_by_side(unsettled)
        return [next(filter(self.mode.is_usable, saved[q]), None) for q in questions]

    def _side_by_side(self, questions: list[Question]) -> None:
        """After a failure, the calls under way end and are saved. Ctrl-C waits for none.

        That is why these are plain threads: Python waits for those of a pool when it exits.
        """
        waiting, failures, lock = deque(questions), list[Exception](), threading.Lock()

        def work() -> None:
            while True:
                with lock:
                    if failures or not waiting:
                        return
                    question = waiting.popleft()
                try:
                    self._settle(question)
                    with lock:
                        self.answered += 1
                        if self.progress:
                            self.progress(self.answered / self.mode.questions)
                except Exception as error:
                    failures.append(error)

        threads = [
            threading.Thread(target=work, daemon=True) for _ in questions[: self.concurrency]
        ]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
        finally:
            with lock:
                waiting.clear()
        if failures:
            raise failures[0]

    def _settle(self, question: Question) -> None:
        mode, messages = self.mode, self.prompt.messages(question.history)
        tried = 0 if mode.needs_every_answer else len(self.calls.replies[question])
        for _ in range(tried, mode.tries):
            reply = self.chat.reply(messages)
            self.calls.add(question, messages[-1]["content"], reply)
            if mode.is_usable(reply):
                return
        if mode.needs_every_answer:
            raise mode.refusal(question, reply)
