"""One call to an OpenAI-compatible server. Nothing that leaves this module holds the key."""

from __future__ import annotations

import json
import os
from typing import Any

from pydantic import BaseModel, Field

from reactive_core.errors import refuse
from service.encoding import encodable
from service.interviewing.calls import NEEDS_EXTRA, Reply

_RETRIES = 6
_CUT_SHORT = "length", "model_length", "max_tokens"
_SHORTEST_SECRET = 8
"""A shorter key is a stand-in for a server that needs none, and may well be part of an answer."""


class _Token(BaseModel):
    token: str
    logprob: float | None = Field(None, allow_inf_nan=True)


class _Position(_Token):
    top_logprobs: list[_Token] | None = None


class _Logprobs(BaseModel):
    content: list[_Position] | None = None


class _Message(BaseModel):
    content: str | None = None


class _Choice(BaseModel):
    message: _Message
    finish_reason: str | None = None
    logprobs: _Logprobs | None = None


class _Usage(BaseModel):
    prompt_tokens: int | None = None
    completion_tokens: int | None = None


class _Completion(BaseModel):
    """What we read of an answer. The `openai` package takes any answer without checking it."""

    choices: list[_Choice] = Field(min_length=1)
    usage: _Usage | None = None


def request_fields(model: str, temperature: float | None, logprobs: bool) -> dict[str, Any]:
    """Only what is needed, since some models refuse a temperature or a limit on tokens."""
    fields: dict[str, Any] = {"model": model}
    if temperature is not None:
        fields["temperature"] = temperature
    if logprobs:  # The API lists 20 tokens at most, and we read only the first place.
        fields |= {"logprobs": True, "top_logprobs": 20, "max_completion_tokens": 1}
    return fields


def checked_url(url: str) -> str:
    """What messages call it."""
    import httpx  # Here, so that the other commands start without it.

    from service.client.access import address

    try:
        parsed = address(url)
    except (httpx.InvalidURL, TypeError):
        parsed = None
    if not parsed or parsed.url.scheme not in ("http", "https") or not parsed.url.host:
        raise refuse("needs the server's base address, as in http://127.0.0.1:8080/v1", "url")
    return parsed.shown


class Chat:
    def __init__(self, url: str, fields: dict[str, Any]) -> None:
        try:
            import openai
        except ImportError:
            raise refuse(NEEDS_EXTRA) from None
        self._shown, self._fields = checked_url(url), fields
        self._key = os.environ.get("OPENAI_API_KEY", "").strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise refuse("OPENAI_API_KEY holds a character that no header can")
        self._client = openai.OpenAI(
            base_url=url,
            api_key=self._key or "none",
            max_retries=_RETRIES,
            # A redirect, or a proxy from the environment, would take the prompts elsewhere.
            http_client=openai.DefaultHttpxClient(follow_redirects=False, trust_env=False),
        )

    def close(self) -> None:
        self._client.close()

    def reply(self, messages: list[Any]) -> Reply:
        """Raises `ConnectionError` if there is none."""
        import openai

        create = self._client.chat.completions.with_raw_response.create
        try:
            body = create(messages=messages, **self._fields).text
            return self._reply_in(_Completion.model_validate(json.loads(body)))
        except openai.APIStatusError as error:
            status = error.status_code
            cause = f"answered {status}: {self._quoted(error.response.text)}{_advice(status)}"
        except openai.APIConnectionError as error:
            cause = f"gave no answer: {self._quoted(str(error.__cause__ or error))}"
        except (ValueError, RecursionError):
            cause = f"sent something other than a chat completion: {self._quoted(body)}"
        # Out here, so that the exception above, with its headers, is not chained to this one.
        raise ConnectionError(f"{self._cleaned(self._shown)} {cause}")

    def _reply_in(self, completion: _Completion) -> Reply:
        choice, usage = completion.choices[0], completion.usage or _Usage()
        positions = choice.logprobs.content if choice.logprobs else None
        tokens = (positions[0].top_logprobs if positions else None) or []
        return Reply(
            text=self._cleaned(choice.message.content or ""),
            cut_short=(choice.finish_reason or "").lower() in _CUT_SHORT,
            finish_reason=choice.finish_reason and self._cleaned(choice.finish_reason),
            # Some servers write a chance of 0 as null, and some as -Infinity.
            logprobs=[
                (self._cleaned(each.token), each.logprob)
                for each in tokens
                if each.logprob is not None and abs(each.logprob) < float("inf")
            ],
            prompt_tokens=usage.prompt_tokens,
            completion_tokens=usage.completion_tokens,
        )

    def _cleaned(self, text: str) -> str:
        """Servers quote the key that they refuse."""
        if len(self._key) >= _SHORTEST_SECRET:
            text = text.replace(self._key, "[key]").replace(json.dumps(self._key)[1:-1], "[key]")
        return encodable(text)

    def _quoted(self, text: str) -> str:
        return repr(self._cleaned(text).strip()[:300])


def _advice(status: int) -> str:
    if status in (401, 403):
        return "; check OPENAI_API_KEY"
    if status == 404:
        return "; check the model's name, and that the address is a base address, such as .../v1"
    return "; a redirect is not followed" if 300 <= status < 400 else ""
