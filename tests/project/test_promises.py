"""Today's product still offers all that each release did, as recorded in tests/released."""

import ast
import copy
import json
import re

import pytest

import reactive_core as rc
from scripts import generate
from service.files import read_strategy_forms
from service.files.sheets import Limits
from service.settings import Settings
from tests.commands import run
from tests.servers import ROOT

RELEASES = sorted((ROOT / "tests/released").glob("[0-9]*"))
NULL = {"type": "null"}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def entries(listing):
    """The lines of public-names.txt as (kind, text), by the name that each describes."""
    found, owner = {}, ""
    for line in listing.splitlines():
        if match := re.fullmatch(r"reactive-means (\S+) ?(.*)", line):
            found[f"reactive-means {match[1]}"] = "command", match[2]
        elif match := re.fullmatch(r"class (\S+)\((.*)\)", line):
            found[owner := match[1]] = "names", match[2]
        elif match := re.fullmatch(r"( *)([\w.]+)(?:: (.*)|(\(.*\)))", line):
            name = f"{owner}.{match[2]}" if match[1] else match[2]
            found[name] = ("signature", match[4]) if match[4] else ("names", match[3])
        else:
            raise AssertionError(f"cannot read {line!r}")
    return found


def parameters(signature):
    """By name: the position if it has one, whether it can be named, and the default."""
    # This is how a dataclass shows a default that it makes anew for each instance.
    source = f"def f{signature}: ...".replace("<factory>", "factory()")
    args = ast.parse(source).body[0].args
    positional = args.posonlyargs + args.args
    defaults = [None] * (len(positional) - len(args.defaults)) + args.defaults + args.kw_defaults
    found = {
        arg.arg: (
            i if arg in positional else None,
            arg not in args.posonlyargs,
            default and ast.unparse(default),
        )
        for i, (arg, default) in enumerate(zip(positional + args.kwonlyargs, defaults, strict=True))
    }
    return found | ({"**": (None, True, "{}")} if args.kwarg else {})


def signature_holds(old, new):
    old, new = parameters(old), parameters(new)
    for name, (position, named, default) in old.items():
        now = new.get(name)
        if not now or position not in (None, now[0]) or named > now[1]:
            return False
        # A default may become None, if leaving it out behaves as before.
        if default not in (None, now[2]) and now[2] != "None":
            return False
    return all(new[name][2] for name in new.keys() - old.keys())


def command_holds(old, new):
    def words(text):
        return [word for word in re.split("[ /]", text) if word]

    flags = [{word for word in words(text) if word[0] == "-"} for text in (old, new)]
    arguments = [sum(word[0] != "-" for word in words(text)) for text in (old, new)]
    return flags[0] <= flags[1] and arguments[0] == arguments[1]


def names_hold(old, new):
    return set(old.split(", ")) - {"", "object"} <= set(new.split(", "))


def broken_names(old, new):
    holds = {"signature": signature_holds, "command": command_holds, "names": names_hold}
    new = entries(new)
    return [
        name
        for name, (kind, text) in entries(old).items()
        if name not in new or not holds[kind](text, new[name][1])
    ]


ONLY_ON_REQUEST = {"intended", "subject", "counts"}
"""`/v1/matches` sends these only for a query or a file that no released client could use."""
NEVER_SENT = "/v1/heatmap", "200 application/json"


class Schemas:
    """Compares two OpenAPI documents. Requests may only widen, and answers only gain fields."""

    def __init__(self, old, new):
        self.old, self.new = old, new

    @staticmethod
    def branches(spec, schema):
        if "$ref" in schema:
            schema = spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        inner = schema.get("anyOf") or schema.get("oneOf")
        return [b for item in inner for b in Schemas.branches(spec, item)] if inner else [schema]

    def holds(self, old, new, sent):
        news = self.branches(self.new, new)
        if sent and NULL in news and new.get("default") is None:
            # A default may become null, if leaving it out behaves as before.
            old = {key: value for key, value in old.items() if key != "default"}
        return all(
            any(self.branch_holds(branch, other, sent) for other in news)
            for branch in self.branches(self.old, old)
        )

    def branch_holds(self, old, new, sent):
        if not old and not sent:  # An answer of which nothing was said.
            return True
        if any(old.get(key) != new.get(key) for key in ("type", "const")):
            return False
        if sent and "default" in old and old["default"] != new.get("default"):
            return False
        narrow, wide = (old, new) if sent else (new, old)
        if "enum" in wide and not set(narrow.get("enum", [None])) <= set(wide["enum"]):
            return False
        for bounds, sign in (("minimum", "minItems"), 1), (("maximum", "maxItems"), -1):
            for key in wide.keys() & bounds:
                if key not in narrow or sign * narrow[key] < sign * wide[key]:
                    return False
        if not set(wide.get("required", ())) <= set(narrow.get("required", ())):
            return False
        fields, now = old.get("properties", {}), new.get("properties", {})
        # The released client refuses an unknown field in these objects.
        gained = now.keys() - fields.keys() - ONLY_ON_REQUEST
        if new.get("title") == "Population":
            gained -= {"error"}  # A trial's conditions share this schema, but never hold the field.
        if not sent and old.get("additionalProperties") is False and gained:
            return False
        return all(
            name in now and self.holds(field, now[name], sent) for name, field in fields.items()
        ) and ("items" not in old or self.holds(old["items"], new["items"], sent))

    @staticmethod
    def parts(operation):
        """Each schema of an operation, by whether the caller sends it and by its place."""
        found = {(True, p["name"]): p["schema"] for p in operation.get("parameters", ())}
        for place, part in {
            "body": operation.get("requestBody", {}),
            **operation["responses"],
        }.items():
            for media_type, content in part.get("content", {}).items():
                found[place == "body", f"{place} {media_type}"] = content.get("schema", {})
        return found

    def broken(self):
        for path, methods in self.old["paths"].items():
            for method, old in methods.items():
                new = self.new["paths"].get(path, {}).get(method)
                if not new or new["operationId"] != old["operationId"]:
                    yield path
                    continue
                now, queries = self.parts(new), [p["name"] for p in old.get("parameters", ())]
                for (sent, place), schema in self.parts(old).items():
                    if sent and place in queries and now.get((sent, place), {}).get("items"):
                        # It may now be repeated, and is still taken once.
                        schema = next(b for b in self.branches(self.old, schema) if b != NULL)
                        schema = schema if "items" in schema else {"type": "array", "items": schema}
                    if (path, place) == NEVER_SENT:
                        continue
                    if (sent, place) not in now or not self.holds(schema, now[sent, place], sent):
                        yield f"{path} {place}"


@each_release
def test_released_names_and_flags_are_still_offered(release):
    assert broken_names((release / "public-names.txt").read_text(), generate.public_names()) == []
    assert set((release / "settings.txt").read_text().split()) <= Settings.model_fields.keys()


@each_release
def test_released_routes_take_and_give_what_they_did(release):
    old = json.loads((release / "openapi.json").read_text("utf-8"))
    assert list(Schemas(old, json.loads(generate.openapi())).broken()) == []


@pytest.mark.parametrize(
    "document",
    sorted((ROOT / "tests/released").glob("*/openapi-typed.json")),
    ids=lambda path: path.parent.name,
)
def test_generated_clients_keep_their_routes_and_the_names_of_their_types(document):
    old, new = (
        json.loads(path.read_text("utf-8")) for path in (document, ROOT / "docs" / document.name)
    )
    assert list(Schemas(old, new).broken()) == []
    assert old["components"]["schemas"].keys() <= new["components"]["schemas"].keys()


@each_release
def test_files_saved_with_a_release_open_whole(release):
    for name, forms in json.loads((release / "read_as.json").read_text("utf-8")).items():
        read = read_strategy_forms((release / "files" / name).read_bytes(), Limits())["strategies"]
        assert [rc.as_strategy(form).to_dict() for form in read] == forms


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("reactive_core.grid(", "reactive_core.mesh("),
        ("(resolution=101", "(resolution=51"),
        ("(resolution=101, *", "(*, resolution=101"),
        ("(policy, *, depth", "(policy, *, width, depth"),
        ("/--metric/", "/"),
        ("InputError(ValueError)", "InputError(Exception)"),
        ("status, version", "status"),
    ],
)
def test_a_break_in_the_names_would_be_caught(old, new):
    listing = (RELEASES[0] / "public-names.txt").read_text()
    assert broken_names(listing, listing.replace(old, new))


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s["MeansRequest"]["properties"].pop("noise"),
        lambda s: s["MeansRequest"]["required"].append("noise"),
        lambda s: s["GridRequest"]["properties"]["resolution"].update(minimum=3),
        lambda s: s["Standing"]["properties"].pop("wins"),
        lambda s: s["MeansResponse"]["properties"]["method"]["enum"].append("guessed"),
        lambda s: s["Lookup"]["properties"].update(version={"type": "integer"}),
    ],
)
def test_a_break_in_the_routes_would_be_caught(change):
    old = json.loads((RELEASES[0] / "openapi.json").read_text("utf-8"))
    new = copy.deepcopy(old)
    change(new["components"]["schemas"])
    assert list(Schemas(old, new).broken())


def test_a_saved_trial_of_format_1_opens_whole():
    form = json.loads((ROOT / "tests/released/trials/format_1.json").read_text())
    (player,) = rc.report(trials=[form], **form["conditions"]).players
    payoffs = {"CC": 3, "CD": 0, "DC": 5, "DD": 1}
    means = [match for match in form["matches"] if match["role"] == "means"]
    earned = [
        payoffs[a + b] for m in means for a, b in zip(m["moves"], m["opponent_moves"], strict=True)
    ]
    assert player.name == "two strikes"
    assert player.reactive_means["score"] == pytest.approx(sum(earned) / len(earned), abs=1e-12)
    assert f"{len(form['matches'])} matches" in player.summary[0]


@pytest.mark.parametrize("version", ["1.3.0", "1.4.0"])
def test_a_saved_answer_of_residents_serves_as_opponents(version):
    path = ROOT / "tests/released" / version / "files/residents.json"
    saved = json.loads(path.read_text())
    means = json.loads(run("means", "allc", "--opponents", path, "-fjson").stdout)["metrics"]
    # Against Always Cooperate, a reactive opponent cooperates with its chance p_c.
    assert means["opponent_cooperation"] == pytest.approx(saved["mean_strategy"]["p_c"], abs=1e-9)
    for command in "means", "report", "estimate":
        assert "only as the opponents" in run(command, path).stderr
