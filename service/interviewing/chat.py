"""Make calls to an OpenAI-compatible chat server, and check the options that shape them.

The API key is removed from every reply and error message that leaves this module.
"""

from __future__ import annotations

import json
import os
import re
import ssl
import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl

from pydantic import BaseModel, Field

from reactive_core.support.checks import number, shown
from reactive_core.support.errors import refuse
from service.interviewing.calls import NEEDS_EXTRA, Reply, TokenCount
from service.interviewing.transport import event_hooks
from service.support.encoding import encodable

_RETRIES = 6
_CUT_SHORT = "length", "model_length", "max_tokens"
_FILTERED = re.compile(r"content[_ ]?(filter|policy|management)|invalid_prompt|flagged", re.I)
"""In the body of a 400 or a 403, by which Azure and others refuse one prompt and not the run."""
_SECONDS_AFTER_AN_ERROR = 0.5
_SECONDS_TO_CONNECT = 5
_LONGEST_TIMEOUT = 10**6
_SHORTEST_SECRET = 8
"""A shorter key is a stand-in for a server that needs none, and may well be part of an answer."""


class _Token(BaseModel):
    token: str
    logprob: float | None = Field(None, allow_inf_nan=True)


class _Position(_Token):
    top_logprobs: list[_Token] | None = None


class _Logprobs(BaseModel):
    content: list[_Position] | None = None


class _Part(BaseModel):
    type: str = "text"
    text: str | None = None
    refusal: str | None = None


class _Message(BaseModel):
    content: str | list[_Part] | None = None
    refusal: str | None = None

    @property
    def parts(self) -> list[_Part]:
        """The message as a list of parts, with any refusal as the last."""
        listed = self.content if isinstance(self.content, list) else [_Part(text=self.content)]
        return [*listed, _Part(type="refusal", refusal=self.refusal)]


class _Choice(BaseModel):
    message: _Message | None = None
    finish_reason: str | None = None
    logprobs: _Logprobs | None = None
    error: Any = None


class _Usage(BaseModel):
    prompt_tokens: TokenCount = None
    completion_tokens: TokenCount = None


class _Completion(BaseModel):
    """The fields that we read of a response, which the `openai` package does not validate."""

    choices: list[_Choice] | None = None
    usage: _Usage | None = None
    model: Any = None
    id: Any = None
    error: Any = None
    """A gateway that has already sent its 200 can only report a failure here."""


def request_fields(
    model: str, temperature: float | None, logprobs: bool, extra: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the fields of a chat request other than its messages.

    The user's `extra` fields override ours, and None removes a field. Only what is needed is sent,
    since some models refuse a temperature or a limit on tokens.
    """
    fields: dict[str, Any] = {"model": model, "temperature": temperature}
    if logprobs:  # The API lists 20 tokens at most, and we read only the first place.
        fields |= {"logprobs": True, "top_logprobs": 20, "max_completion_tokens": 1}
    return {key: value for key, value in {**fields, **extra}.items() if value is not None}


def limits_tokens(extra: Mapping[str, Any]) -> bool:
    """Return whether the user's own fields set a limit on the length of a reply."""
    limits = map(extra.get, ("max_tokens", "max_completion_tokens", "n_predict"))
    return any(isinstance(limit, int | float) and limit > 0 for limit in limits)


def checked_timeout(timeout: Any) -> float:
    """Return the seconds for one call, or refuse them."""
    if not 0 < (seconds := number(timeout, "timeout")) <= _LONGEST_TIMEOUT:
        detail = f"must be above 0 and at most {_LONGEST_TIMEOUT:,} seconds, not {seconds:g}"
        raise refuse(detail, "timeout")
    return seconds


def checked_extra(extra: Any) -> dict[str, Any]:
    """Return the user's extra request fields as a JSON object, or refuse them.

    They must not ask for a stream, nor set a field that has an option of its own.
    """
    try:
        fields = json.loads(json.dumps({} if extra is None else extra, allow_nan=False))
    except (TypeError, ValueError):
        fields = None
    if not isinstance(fields, dict):
        example = '{"top_logprobs": 5}'
        raise refuse(f"needs a JSON object, as in {example}, not {shown(extra)}", "extra")
    for key in fields.keys() & {"model", "messages", "temperature"}:
        if key != "temperature" or fields[key] is not None:
            raise refuse(f"cannot set {key!r}, which has an option of its own", "extra")
    if fields.get("stream"):
        raise refuse("cannot ask for a stream, since whole replies are read", "extra")
    return fields


def checked_url(url: str) -> str:
    """Refuse an address that is not HTTP or HTTPS, and return the form of it that messages show."""
    import httpx  # Here, so that the other commands start without it.

    from service.client.credentials import address

    try:
        parsed = address(url)
    except (httpx.InvalidURL, TypeError):
        parsed = None
    if not parsed or parsed.url.scheme not in ("http", "https") or not parsed.url.host:
        raise refuse("needs the server's base address, as in http://127.0.0.1:8080/v1", "url")
    return parsed.shown


class Chat:
    """A client of one chat server, with retries and a timeout, which uses no proxy or redirect."""

    def __init__(self, url: str, timeout: float) -> None:
        try:
            import openai
        except ImportError:
            raise refuse(NEEDS_EXTRA) from None
        self._shown, self._timeout = checked_url(url), timeout
        self._key = os.environ.get("OPENAI_API_KEY", "").strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise refuse("OPENAI_API_KEY holds a character that no header can carry; set it again")
        base, _, query = url.partition("#")[0].partition("?")
        self._client = openai.OpenAI(
            base_url=base.rstrip("/").removesuffix("/chat/completions"),
            default_query=dict(parse_qsl(query, keep_blank_values=True)),
            api_key=self._key or "none",
            max_retries=_RETRIES,
            timeout=openai.Timeout(timeout, connect=min(timeout, _SECONDS_TO_CONNECT)),
            # A redirect, or a proxy from the environment, would take the prompts elsewhere.
            http_client=openai.DefaultHttpxClient(
                follow_redirects=False,
                trust_env=False,
                verify=_trusted(url),
                event_hooks=event_hooks(timeout),
            ),
        )

    def close(self) -> None:
        """Close the connections to the server."""
        self._client.close()

    def reply(self, messages: list[Any], fields: Mapping[str, Any]) -> Reply:
        """Send the messages with these request fields, and return the model's reply.

        If a content filter refuses the prompt, or a successful response reports an error, the reply
        is marked as failed. Any other failure raises `ConnectionError` with advice.
        """
        import openai

        create = self._client.chat.completions.with_raw_response.create
        try:
            body = create(messages=messages, model=fields["model"], extra_body=fields).text
            return self._reply_in(_Completion.model_validate(json.loads(body)))
        except openai.APIStatusError as error:
            status, body = error.status_code, error.response.text
            if status in (400, 403) and _FILTERED.search(body):
                return self._failure("content_filter", error.body)
            cause = f"answered {status}: {self._quoted(body)}{_advice(status, body)}"
        except openai.APITimeoutError:
            cause = (
                f"timed out in each of {_RETRIES + 1} tries; if it is running but slow, raise "
                f"--timeout from {self._timeout:g} seconds, or lower --concurrency"
            )
        except openai.APIConnectionError as error:
            cause = f"gave no answer: {self._quoted(str(error.__cause__ or error))}"
            if "CERTIFICATE_VERIFY_FAILED" in cause:
                cause += "; to trust a gateway's own certificate, name its file in SSL_CERT_FILE"
        except (ValueError, RecursionError):
            cause = f"sent something other than a chat completion: {self._quoted(body)}"
        # Out here, so that the exception above, with its headers, is not chained to this one.
        raise ConnectionError(f"{self._cleaned(self._shown)} {cause}")

    def _reply_in(self, completion: _Completion) -> Reply:
        """Return the reply in a completion's first choice, or raise `ValueError` if malformed."""
        if completion.choices is None and not completion.error:
            raise ValueError
        choice, *_ = completion.choices or [_Choice()]
        if error := completion.error or choice.error:
            time.sleep(_SECONDS_AFTER_AN_ERROR)  # It is often a provider's passing overload.
            return self._failure("error", error)
        usage, parts = completion.usage or _Usage(), (choice.message or _Message()).parts
        # The other parts are a model's thinking, which is no answer.
        text = "".join(part.text or "" for part in parts if part.type in ("text", "output_text"))
        refusal = "".join(part.refusal or "" for part in parts)
        reason = "refusal" if refusal else choice.finish_reason
        positions = choice.logprobs.content if choice.logprobs else None
        tokens = (positions[0].top_logprobs if positions else None) or []
        return Reply(
            text=self._cleaned(refusal or text),
            cut_short=(reason or "").lower() in _CUT_SHORT,
            finish_reason=reason and self._cleaned(reason),
            # Some servers write the logarithm of 0 as null, and some as -Infinity.
            logprobs=[
                (self._cleaned(each.token), each.logprob)
                for each in tokens
                if each.logprob is not None and abs(each.logprob) < float("inf")
            ],
            prompt_tokens=usage.prompt_tokens,
            completion_tokens=usage.completion_tokens,
            served_model=self._identifier(completion.model),
            id=self._identifier(completion.id),
        )

    def _identifier(self, value: Any) -> str | None:
        """Return a name or an id as text, or None if the server gave nothing of that kind."""
        return (self._cleaned(str(value)) or None) if isinstance(value, str | int) else None

    def _failure(self, reason: str, error: Any) -> Reply:
        """Return a failed reply, with this finish reason and the error's message as its text."""
        message = error.get("message", error) if isinstance(error, dict) else error
        return Reply(
            text=self._cleaned(str(message)),
            cut_short=False,
            finish_reason=reason,
            logprobs=[],
            prompt_tokens=0,
            completion_tokens=0,
        )

    def _cleaned(self, text: str) -> str:
        """Return the text with the API key masked, and with any lone surrogates escaped.

        Servers may quote a key that they refuse.
        """
        if len(self._key) >= _SHORTEST_SECRET:
            text = text.replace(self._key, "[key]").replace(json.dumps(self._key)[1:-1], "[key]")
        return encodable(text)

    def _quoted(self, text: str) -> str:
        """Return the start of the cleaned text in quotes, for an error message."""
        return repr(self._cleaned(text).strip()[:300])


def _trusted(url: str) -> ssl.SSLContext | bool:
    """Return the HTTP client's `verify` setting, which says which certificates it trusts.

    It has those that SSL_CERT_FILE or SSL_CERT_DIR names, or else it is True for the usual ones.
    """
    file, folder = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    if not (url.lower().startswith("https") and (file or folder)):
        return True
    try:
        return ssl.create_default_context(cafile=file, capath=folder)
    except OSError as error:
        raise refuse(f"SSL_CERT_FILE: no certificates were read from {file}: {error}") from None


def _advice(status: int, body: str) -> str:
    """Return advice to append to the message about an HTTP error, or an empty string."""
    if "top_logprobs" in body:
        return """; if it lists fewer tokens, give --extra '{"top_logprobs": 5}'"""
    if "max_completion_tokens" in body:
        return """; try --extra '{"max_completion_tokens": null, "max_tokens": 1}'"""
    if status in (401, 403):
        return "; check OPENAI_API_KEY"
    if status == 404:
        return "; check the model's name, and that the address is a base address, such as .../v1"
    return "; a redirect is not followed" if 300 <= status < 400 else ""
