"""Lists what edgemon offers to other programs, one fact a line.

It uses only what the first release had, so that it can describe any release. To record one:

    cd CHECKOUT && PYTHONPATH=. python THIS_FILE > VERSION.txt
"""

import argparse
import asyncio
import contextlib
import dataclasses
import importlib
import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import aiohttp
import yaml
from edgemon.outputs.web.board import Board

import edgemon
from edgemon import cli
from edgemon.config import parse_config
from edgemon.config.mqtt import MqttSettings
from edgemon.errors import UserError
from edgemon.outputs import Hooks
from edgemon.outputs.web import WebOutput

ROOT = Path(edgemon.__file__).parents[1]
# The modules that are meant for other programs, by the names under which they were released.
MODULES = [
    "edgemon.alerts.patterns",
    "edgemon.analysis.blood_loss",
    "edgemon.analysis.sprt",
    "edgemon.analysis.svv",
    "edgemon.cli",
    "edgemon.config",
    "edgemon.config.file",
    "edgemon.config.reference",
    "edgemon.errors",
    "edgemon.lab.case",
    "edgemon.lab.compare",
    "edgemon.lab.export.to_csv",
    "edgemon.lab.export.to_edf",
    "edgemon.lab.export.to_vital",
    "edgemon.lab.replay",
    "edgemon.lab.simulator",
    "edgemon.lab.virtual_monitor",
    "edgemon.messages",
    "edgemon.models",
    "edgemon.observations",
    "edgemon.outputs.mqtt",
    "edgemon.outputs.store",
    "edgemon.outputs.web",
    "edgemon.pipeline",
    "edgemon.signals",
    "edgemon.sources.reader",
    "edgemon.sources.recording",
    "edgemon.sources.source",
    "edgemon.sources.stored_case",
    "firmware_io.dri",
]


def describe(imported_too=True):
    """A name that a module merely imports is no promise, but it does keep one."""
    served = asyncio.run(routes())
    return [*commands(), *keys(parse_config()), *topics(), *served, *names(imported_too)]


def commands():
    yield "command: " + " ".join(_arguments([]))
    for name in cli.COMMANDS:
        for words in [[name, each] for each in cli.SUBCOMMANDS.get(name, ())] or [[name]]:
            yield f"command {' '.join(words)}: " + " ".join(_arguments(words))


def _arguments(words):
    """Each flag, each positional by its place, and each choice of either."""
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse,
        mock.patch("gc.set_threshold"),
    ):
        cli.main(words)
    parser = parse.call_args.args[0]
    for word in words:
        parser = parser._subparsers._group_actions[0].choices[word]
    places = (f"#{place}" for place in range(1, 10))
    for action in parser._actions:
        for name in action.option_strings or [next(places)]:
            yield name
            yield from (f"{name}={choice}" for choice in action.choices or ())


def keys(section, path=""):
    items = section.items() if isinstance(section, Mapping) else vars(section).items()
    plain = []
    for name, value in items:
        if dataclasses.is_dataclass(value) or isinstance(value, Mapping):
            yield from keys(value, f"{path}.{name}".lstrip("."))
        else:
            plain.append(name)
    yield f"keys {path}".strip() + ": " + " ".join(plain)


def topics():
    """From the AsyncAPI description, which another test holds to a real daemon's traffic."""
    api = yaml.safe_load((ROOT / "docs" / "asyncapi.yaml").read_text())

    def followed(node):
        for step in node.get("$ref", "#").split("/")[1:]:
            node = (api if "$ref" in node else node)[step]
        return node

    for name, channel in api["channels"].items():
        binding = api["operations"][name]["bindings"]["mqtt"]
        yield f"topic {channel['address']}: qos={binding['qos']} retain={binding['retain']}"
        for kind, message in channel["messages"].items():
            payload = followed(message)["payload"]
            facts = [f"={word}" for word in payload.get("enum", ())]
            for part in (*map(followed, payload.get("allOf", ())), payload):
                facts += [f"{field}!" for field in part.get("required", ())]
                facts += [f"/{pattern}/" for pattern in part.get("patternProperties", ())]
                for field, schema in part.get("properties", {}).items():
                    facts += [field, *(f"{field}={v}" for v in followed(schema).get("enum", ()))]
            yield f"message {channel['address']} {kind}: " + " ".join(dict.fromkeys(facts))


async def routes():
    """What the real servers answer, of the paths that their source names."""
    source = "".join(path.read_text() for path in (ROOT / "edgemon").rglob("*.py"))
    paths = ["/", "/static/base.css", *sorted(set(re.findall(r'"(/api/\w+)"', source)))]
    config = parse_config({"web": {"port": 0}})
    no_store = mock.Mock(side_effect=UserError("there is no store"))
    bedside = WebOutput(config, Hooks(lambda _: None, lambda *_: None), no_store)
    board = Board(MqttSettings(host="127.0.0.1"), config.web)
    board.connection = mock.AsyncMock(connected=False, problem="", dropped=0)
    found = []
    for name, server in (("bedside", bedside), ("board", board)):
        await server.start()
        async with contextlib.AsyncExitStack() as stack:
            stack.push_async_callback(server.stop)
            session = await stack.enter_async_context(aiohttp.ClientSession(server.address))
            for path in paths:
                if facts := [fact async for fact in _answers(session, path)]:
                    found.append(f"route {name} {path}: {' '.join(facts)}")
    return found


async def _answers(session, path):
    """Its methods; and its fields and their choices, which its refusals list."""
    for method, body in (("GET", None), ("HEAD", None), ("POST", {"?": 0}), ("POST", {})):
        async with session.request(method, path, json=body, allow_redirects=False) as response:
            if response.status not in (404, 405) and body != {}:
                yield method
            if response.status == 400:
                listed = re.search(r"(?:may have|one of) (.*)", await response.text())
                for word in listed[1].split(", ") if listed else ():
                    yield word if body else f"={word}"


def names(imported_too):
    for name in MODULES:
        module = importlib.import_module(name)
        public = {each: getattr(module, each) for each in _public(module, imported_too)}
        yield f"module {name}: " + " ".join(public)
        for each, thing in public.items():
            yield from _signature(f"{name}.{each}", thing)
            if inspect.isclass(thing) and thing.__module__.startswith(("edgemon", "firmware_io")):
                members = {key: it for key, it in vars(thing).items() if key[0] != "_"}
                methods = {key: it for key, it in members.items() if inspect.isfunction(it)}
                fields = getattr(thing, "__dataclass_fields__", ())
                yield f"class {name}.{each}: " + " ".join(dict.fromkeys([*fields, *members]))
                for key, method in methods.items():
                    yield from _signature(f"{name}.{each}.{key}", method)


def _public(module, imported_too):
    if imported_too:
        return [name for name in (*dir(module), *getattr(module, "__all__", ())) if name[0] != "_"]
    defined = re.findall(r"^(?:def |class )?(\w+)(?:[(:]| = )", inspect.getsource(module), re.M)
    public = getattr(module, "__all__", [n for n in vars(module) if n in defined and n[0] != "_"])
    # A bare number is a part of the workings, and so are the pipeline's stages.
    offered = (name for name in public if not isinstance(getattr(module, name), int | float))
    return [name for name in offered if name not in ("T", "stages", "build_stages")]


def _signature(name, thing):
    """Each parameter, with its place if it can be given by place, and `?` if it may be left out."""
    facts = []
    with contextlib.suppress(TypeError, ValueError):
        for place, each in enumerate(inspect.signature(thing).parameters.values(), start=1):
            facts.append(each.name if each.kind == each.KEYWORD_ONLY else f"{place}={each.name}")
            facts += [f"{each.name}?"] * (each.default is not each.empty)
    if facts:
        yield f"call {name}: {' '.join(facts)}"


def facts_of(lines):
    """The set of (subject, fact). A subject with no facts counts too."""
    pairs = (line.partition(":")[::2] for line in lines)
    return {(subject, fact) for subject, facts in pairs for fact in ["", *facts.split()]}


if __name__ == "__main__":
    print("\n".join(line.strip() for line in describe(imported_too=False)))
