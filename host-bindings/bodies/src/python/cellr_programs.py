"""Builds a program's reactors from its description, and carries their state over reloads."""

import ast
import atexit
import contextlib
import gc
import io
import itertools
import json
import operator
import sys
import traceback
from collections.abc import Callable
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, NoReturn

import cellr_syntax as syntax
from cellr_names import PRINT, Engine, predefined
from cellr_ports import CHANNELS, Mode, Multiport, Reactor, private_copy

Json = Any
GLOBALS = "the global variables of the Python code"
IS_GENERATOR = 0x20
owns_interpreter = False


def take_over(name: str) -> None:
    global owns_interpreter
    owns_interpreter = True
    sys.argv = [name]
    sys.dont_write_bytecode = True


def finish() -> None:
    """What matters of Python's own shutdown, without waiting for threads."""
    atexit._run_exitfuncs()
    for thing in gc.get_objects():
        if issubclass(type(thing), io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom):
            with contextlib.suppress(OSError, ValueError):
                thing.flush()


def explain(error: BaseException) -> str:
    """The traceback, without the runtime's own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if frame.filename != "<cellr>"]
    return "".join(report.format()).rstrip()


def leave(request: SystemExit) -> NoReturn:
    import ctypes

    if not isinstance(request.code, int | None):
        print(request.code, file=sys.stderr)
    status = request.code if isinstance(request.code, int) else int(request.code is not None)
    ctypes.CDLL(None).exit(status)
    raise request


def as_literal(value: Any) -> str | None:
    with contextlib.suppress(Exception):
        text = repr(value)
        copy = ast.literal_eval(text)
        if type(copy) is type(value) and copy == value:
            return text
    return None


def names_in_scope(described: Json, routine: Json) -> dict[str, list[Json]]:
    """The uses behind each name that a body gets: one for a port, any number for a child."""
    names: dict[str, list[Json]] = {}
    flat: dict[str, list[Json]] = {}
    for use in routine["uses"]:
        port = described["ports"][use[0]]
        if port["kind"] != "deadline":
            owner = port if port["child"] is None else described["children"][port["child"]]
            names.setdefault(owner["name"], []).append(use)
            if owner is not port and not owner["is_bank"]:
                # Lingua Franca's own compiler lets this second name slip through.
                flat[f"{owner['name']}_{port['name']}"] = [[use[0], None]]
    return flat | names


class CompiledClass:
    def __init__(self, described: Json) -> None:
        def values(pairs: Json) -> dict[Any, CodeType | None]:
            return {key: piece and syntax.expression(piece) for key, piece in pairs}

        name = described["name"]
        self.described = described
        self.preambles = [syntax.statements(piece) for piece in described["preambles"]]
        self.parameters = values(described["parameters"])
        self.state = values(described["state"])
        self.arguments = [values(child["arguments"]) for child in described["children"]]
        self.functions = {it[0]: syntax.function(name, *it) for it in described["methods"]}
        for index, routine in enumerate(described["routines"]):
            if "code" in routine:
                own, names = f"_reaction_{index}", list(names_in_scope(described, routine))
                self.functions[own] = syntax.function(name, own, names, routine["code"])


class Compiled:
    def __init__(self, description: str) -> None:
        self.described = json.loads(description)
        try:
            self.preambles = [syntax.statements(piece) for piece in self.described["preambles"]]
            self.classes = [it and CompiledClass(it) for it in self.described["classes"]]
        except (SyntaxError, ValueError) as error:
            shown = "".join(traceback.format_exception_only(error)).rstrip()
            raise RuntimeError(f"Python refused the program\n{shown}") from None


class ToHost(io.TextIOBase):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def write(self, text: str) -> int:
        self.engine(PRINT, 0, text.encode(errors="replace").decode())
        return len(text)


class Program:
    numbers = itertools.count()

    def __init__(self, engine: Engine, prints_directly: bool) -> None:
        self.engine = engine
        self.output = None if prints_directly else ToHost(engine)
        self.module = ModuleType(f"cellr_program_{next(self.numbers)}")
        sys.modules[self.module.__name__] = self.module
        self.preambles: list[str] | None = None
        self.at_first: dict[str, Any] = {}
        # What the preambles of each class made, by its name and their text.
        self.bases: dict[tuple[str, ...], type] = {}
        self.reactors: dict[str, tuple[Any, CompiledClass]] = {}
        self.routines: list[Callable[[], None]] = []

    def close(self) -> None:
        sys.modules.pop(self.module.__name__, None)
        self.reactors.clear()
        self.routines.clear()

    def flush(self) -> None:
        sys.stdout.flush()

    def routine(self, index: int) -> Callable[[], None]:
        work, output = self.routines[index], self.output

        def run() -> None:
            before = sys.stdout
            if output is not None:
                sys.stdout = output
            try:
                work()
            except SystemExit as request:
                leave(request)
            except BaseException as error:
                sys.stdout.flush()
                print(explain(error), file=sys.stderr, flush=True)
                raise RuntimeError(f"{type(error).__name__}: {error}") from None
            finally:
                if not owns_interpreter:
                    sys.stdout = before

        return run

    def fingerprint(self) -> dict[str, Any]:
        variables = vars(self.module).items()
        return {name: as_literal(it) or id(it) for name, it in variables if name[:2] != "__"}

    def save(self) -> str:
        saved = {
            path + name: as_literal(getattr(reactor, name, None))
            for path, (reactor, compiled) in self.reactors.items()
            for name in own_state(reactor, compiled)
        }
        has_used_globals = self.reactors and self.fingerprint() != self.at_first
        return json.dumps(saved | {GLOBALS: None} if has_used_globals else saved)

    def load(self, compiled: Compiled | None, instances: str, saved: str) -> str:
        loading = Loading(self, json.loads(saved))
        try:
            with contextlib.redirect_stdout(self.output or sys.stdout):
                if compiled:
                    loading.build(compiled, json.loads(instances))
        except SystemExit as request:
            leave(request)
        except BaseException as error:
            raise RuntimeError(f"the Python code failed to start\n{explain(error)}") from None
        return json.dumps(loading.commit())


def own_state(reactor: Any, compiled: CompiledClass) -> list[str]:
    """The declared variables, and any attribute that a body has added."""
    added = (name for name in vars(reactor) if not name.startswith("_lf_"))
    return list(dict.fromkeys([*compiled.state, *added]))


class Loading:
    """Makes the new reactors beside the old ones, so that a failure leaves those as they are."""

    def __init__(self, program: Program, saved: dict[str, str | None] | None) -> None:
        self.program = program
        self.saved = saved
        self.globals = vars(program.module)
        self.made: dict[int, tuple[Any, CompiledClass, Json]] = {}
        keys = "kept", "reset", "added", "dropped", "restarts"
        self.report: dict[str, list[str]] = {key: [] for key in keys}

    def build(self, compiled: Compiled, instances: Json) -> None:
        program, described = self.program, compiled.described
        sys.path[:0] = [folder for folder in described["folders"] if folder not in sys.path]
        preambles = [piece[3] for piece in described["preambles"]]
        if preambles != program.preambles:
            names = predefined(program.engine, described["source"], described["package"])
            self.globals.update(names)
            for code in compiled.preambles:
                exec(code, self.globals)
            self.report["reset"] += [GLOBALS] if program.preambles else []
            program.preambles = preambles
            program.at_first = program.fingerprint()
        if GLOBALS in (self.saved or {}):
            self.report["reset"].append(GLOBALS)
            self.report["restarts"] += [instance["path"] for instance in instances if instance]
        classes = [it and self.make_class(it) for it in compiled.classes]
        for index, instance in enumerate(instances):
            if instance:
                own = compiled.classes[instance["class"]]
                reactor = object.__new__(classes[instance["class"]])
                reactor._lf_engine, reactor._lf_member = program.engine, instance["member"]
                self.set_parameters(reactor, own, instance)
                self.set_state(reactor, own, instance["path"])
                self.made[index] = reactor, own, instance

    def make_class(self, compiled: CompiledClass) -> type:
        name, bases = compiled.described["name"], self.program.bases
        key = name, *(piece[3] for piece in compiled.described["preambles"])
        if key not in bases:
            shared: dict[str, Any] = {}
            for code in compiled.preambles:
                exec(code, self.globals, shared)
            bases[key] = type(name, (Reactor,), shared)
        members: dict[str, Any] = {
            it: property(operator.attrgetter(f"_lf_parameter_{it}")) for it in compiled.parameters
        }
        for own, code in compiled.functions.items():
            defined: dict[str, type] = {}
            exec(code, self.globals, defined)
            members[own] = next(filter(callable, vars(defined[f"_{name}"]).values()))
            if own.startswith("_reaction_") and members[own].__code__.co_flags & IS_GENERATOR:
                line = members[own].__code__.co_firstlineno
                raise TypeError(f"the reaction at line {line} has a `yield`, and would never run")
        return type(name, (bases[key],), members)

    def evaluate(self, code: CodeType | None, reactor: Any, member: int) -> Any:
        return code and eval(code, self.globals)(reactor, member)

    def set_parameters(self, reactor: Any, compiled: CompiledClass, instance: Json) -> None:
        given, member = dict(instance["given"]), instance["member"]
        if instance["parent"]:
            parent, around, _ = self.made[instance["parent"][0]]
            for index, code in around.arguments[instance["parent"][1]].items():
                given[index] = self.evaluate(code, parent, member)
        for index, (name, code) in enumerate(compiled.parameters.items()):
            if index not in given:
                is_index = name == "bank_index"
                given[index] = member if is_index else self.evaluate(code, reactor, member)
            setattr(reactor, f"_lf_parameter_{name}", given[index])

    def set_state(self, reactor: Any, compiled: CompiledClass, path: str) -> None:
        past: dict[str, Any] = {}
        lost = set()
        if self.saved is not None:
            for key, text in self.saved.items():
                if key.startswith(path) and (name := key.removeprefix(path)).isidentifier():
                    try:
                        past[name] = ast.literal_eval(text or "")
                    except (SyntaxError, ValueError):
                        lost.add(name)
        elif path in self.program.reactors:
            old, was = self.program.reactors[path]
            gone = was.state.keys() - compiled.state.keys()
            self.report["dropped"] += [path + name for name in was.state if name in gone]
            past = {it: getattr(old, it, None) for it in own_state(old, was) if it not in gone}
        vars(reactor).update(past)
        for name, code in compiled.state.items():
            if name not in past:
                setattr(reactor, name, self.evaluate(code, reactor, reactor._lf_member))
            if name not in lost:
                self.report["kept" if name in past else "added"].append(path + name)
        self.report["reset"] += sorted(path + name for name in lost)
        self.report["restarts"] += [path] if lost else []

    def commit(self) -> dict[str, list[str]]:
        program, old = self.program, self.program.reactors
        program.reactors, program.routines = {}, []
        for reactor, compiled, instance in self.made.values():
            if instance["path"] in old:
                # A thread that has the old `self` goes on with the new code and state.
                same = old.pop(instance["path"])[0]
                same.__class__, same.__dict__ = type(reactor), vars(reactor)
                reactor = same
            program.reactors[instance["path"]] = reactor, compiled
            program.routines += Wiring(self, reactor, compiled, instance).routines()
        self.report["dropped"] += [path + it for path, (_, was) in old.items() for it in was.state]
        return self.report


class Wiring:
    """Binds one reactor's bodies to its ports."""

    def __init__(self, loading: Loading, reactor: Any, own: CompiledClass, instance: Json) -> None:
        self.evaluate = loading.evaluate
        self.engine = loading.program.engine
        self.reactor = reactor
        self.compiled = own
        self.described = own.described
        self.targets = instance["targets"]
        ports = zip(self.described["ports"], self.targets, instance["widths"], strict=True)
        self.ports = [self.by_member(*port) for port in ports]

    def by_member(self, port: Json, targets: list[int], widths: list[int]) -> list[Any]:
        if port["kind"] not in CHANNELS:
            return []
        channels = (CHANNELS[port["kind"]](self.engine, target) for target in targets)
        if port["is_multiport"]:
            return [Multiport(itertools.islice(channels, width)) for width in widths]
        return list(channels)

    def argument(self, uses: list[Json]) -> Any:
        index, resets = uses[0]
        port = self.described["ports"][index]
        if port["kind"] == "mode":
            return Mode(self.engine, self.targets[index][0], resets)
        if port["child"] is None or resets is None:
            return self.ports[index][0]
        names = [self.described["ports"][index]["name"] for index, _ in uses]
        rows = zip(*(self.ports[index] for index, _ in uses), strict=True)
        members = Multiport(SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows)
        return members if self.described["children"][port["child"]]["is_bank"] else members[0]

    def body(self, index: int) -> Callable[[], None]:
        reactor, routine = self.reactor, self.described["routines"][index]
        if "resets" in routine:
            state = [list(self.compiled.state.items())[it] for it in routine["resets"]]
            return lambda: vars(reactor).update(
                (name, self.evaluate(code, reactor, reactor._lf_member)) for name, code in state
            )
        names = names_in_scope(self.described, routine).values()
        method = getattr(reactor, f"_reaction_{index}")
        args = [self.argument(uses) for uses in names]
        mutable = [self.described["ports"][uses[0][0]]["kind"] == "mutable" for uses in names]
        if not any(mutable):
            return lambda: method(*args)
        pairs = list(zip(args, mutable, strict=True))
        return lambda: method(*(private_copy(arg) if copies else arg for arg, copies in pairs))

    def with_deadline(self, index: int) -> Callable[[], None]:
        reactor, body = self.reactor, self.body(index)
        deadline = self.described["routines"][index].get("deadline")
        if not deadline:
            return body
        port, handler = deadline
        during = self.targets[port][0], None if handler is None else self.body(handler)

        def run() -> None:
            reactor._lf_deadline = during
            try:
                body()
            finally:
                reactor._lf_deadline = None

        return run

    def routines(self) -> list[Callable[[], None]]:
        return [self.with_deadline(index) for index in range(len(self.described["routines"]))]
