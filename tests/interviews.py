"""Interviews of a chat server on loopback, in the current folder."""

from service.interviewing import interview
from tests.commands import run

KEY = "sk-never-to-be-shown"
TINY = {"rounds": 3, "samples": 32, "repetitions": 2}


def ask(chat, **options):
    return interview(**{"url": chat.url, "model": "owl", "output": "out.json"} | options)


def command(chat, *flags, output="out.json"):
    return run("interview", "--url", chat.url, "--model", "owl", "--output", output, *flags)


def counts(document):
    return [(count["cooperated"], count["seen"]) for count in document["counts"]]
