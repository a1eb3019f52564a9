"""The baseline for one request: a FastAPI route that returns a fixed answer to our request."""

from fastapi import FastAPI
from pydantic import BaseModel

import reactive_core as rc


class Question(BaseModel):
    strategy: list[float]


class Answer(BaseModel):
    metrics: dict[str, float]
    game: str
    warnings: list[str]
    method: str
    error: dict[str, float]


app = FastAPI()
_ANSWER = Answer(**vars(rc.reactive_means((1, 0.9, 0.2))))


@app.post("/v1/means")
async def means(question: Question) -> Answer:
    return _ANSWER
