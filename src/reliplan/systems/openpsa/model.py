"""What a file defines, and which definition each name refers to.

An element is known by its full path (`tree.component.name`), by its path from the container that
refers to it, and, unless it is private, by its bare name. Parameters have names of their own.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from reliplan.errors import InputError, suggest
from reliplan.systems.openpsa.document import Document
from reliplan.systems.openpsa.grammar import EVENT_REFERENCES, body
from reliplan.systems.structure import plain_name

MAX_PATH = 1_000

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = {"define-gate", "define-basic-event", "define-house-event", "define-parameter"}


@dataclass
class _Names:
    by_path: dict[str, Element] = field(default_factory=dict)
    public: dict[str, Element] = field(default_factory=dict)
    private_names: set[str] = field(default_factory=set)


class Model:
    """A file whose references are all resolved.

    `names` gives each definition its name: the bare one if it is public, else its full path.
    `operands` gives each definition, connective and expression what it is made from, with
    definitions in the place of references to events.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        self.names: dict[Element, str] = {}
        self.operands: dict[Element, list[Element]] = {}
        self._events, self._parameters = _Names(), _Names()
        self._first_uses: dict[Element, Element] = {}
        self._link(self._declare())

    def origin(self, definition: Element) -> Element:
        """Return a definition, or the first reference to an event that the file never defines."""
        return self._first_uses.get(definition, definition)

    def defined(self, tag: str) -> list[Element]:
        """Return the definitions of one kind, in the file's order."""
        return [element for element in self.names if element.tag == tag]

    def event(self, name: str) -> Element | None:
        """Return the gate or event with this public name or full path."""
        return self._events.public.get(name, self._events.by_path.get(name))

    def bottom_up(self, roots: Iterable[Element], *, logic_only: bool = False) -> list[Element]:
        """Return the roots and all that they are made from, operands first. Refuse a cycle.

        With `logic_only`, the expressions of basic events are left out.
        """
        operands, leaf = self.operands, "define-basic-event" if logic_only else ""
        done: dict[Element, None] = {}
        path: dict[Element, None] = {}
        pending = [iter(roots)]
        while pending:
            for element in pending[-1]:
                if element in done:
                    continue
                if element in path:
                    raise self._cycle(list(path), element)
                if element in operands and element.tag != leaf:
                    path[element] = None
                    pending.append(iter(operands[element]))
                    break
                done[element] = None
            else:
                pending.pop()
                if path:
                    done[path.popitem()[0]] = None
        return list(done)

    def _declare(self) -> dict[Element, str]:
        """Enter every definition in the tables, and return the path of each one's container."""
        scopes = {}
        pending = [(iter(self.document.root), "", "public")]
        while pending:
            members, scope, default = pending[-1]
            for element in members:
                if (role := element.get("role", default)) not in ("public", "private"):
                    raise self.document.error(
                        element, f"'{role}' is not a role.", "Write public or private."
                    )
                if element.tag in _DEFINITIONS:
                    self._define(element, scope, role)
                    scopes[element] = scope
                elif element.tag in _CONTAINERS:
                    path = "" if element.tag == "model-data" else self._name(element, scope) + "."
                    pending.append((iter(element), scope + path, role))
                    break
            else:
                pending.pop()
        return scopes

    def _name(self, element: Element, scope: str) -> str:
        name = plain_name(element.get("name", ""))
        if not name or len(scope) + len(name) > MAX_PATH:
            raise self.document.error(
                element,
                f"The name of <{element.tag}> is {'too long' if name else 'empty'}.",
                f"Give one of 1 to {MAX_PATH:,} characters, its containers' names included.",
            )
        return name

    def _define(self, element: Element, scope: str, role: str) -> None:
        name = self._name(element, scope)
        names = self._parameters if element.tag == "define-parameter" else self._events
        first = names.by_path.setdefault(scope + name, element)
        self.names[element] = name if role == "public" else scope + name
        if first is element:
            first = names.public.setdefault(self.names[element], element)
        if role == "private":
            names.private_names.add(name)
        if first is not element:
            raise self.document.error(
                element,
                f"'{name}' is already defined on line {self.document.line(first)}.",
                "Remove or rename one of the two.",
            )

    def _link(self, scopes: dict[Element, str]) -> None:
        # Nearly every reference is typed, and names something that it could not mean otherwise.
        plain = {
            (element.tag.removeprefix("define-"), name): element
            for name, element in self._events.public.items()
            if name not in self._events.private_names and "." not in name
        }
        operands = self.operands
        for definition, scope in scopes.items():
            if (inner := body(definition)) is None:
                continue
            if not len(inner):
                operands[definition] = [self._operand(inner, scope)]
                continue
            operands[definition] = [inner]
            for element in filter(len, inner.iter()):
                operands[element] = [
                    self._operand(child, scope)
                    if (found := plain.get((child.tag, child.get("name", "")))) is None
                    else found
                    for child in element[:]
                ]

    def _operand(self, element: Element, scope: str) -> Element:
        if element.tag in EVENT_REFERENCES:
            return self._resolve(element, scope, self._events)
        if element.tag == "parameter":
            self.operands[element] = [self._resolve(element, scope, self._parameters)]
        return element

    def _resolve(self, reference: Element, scope: str, names: _Names) -> Element:
        name, kind = self._name(reference, ""), reference.get("type", reference.tag)
        found = names.by_path.get(scope + name)
        if found is None:
            found = self._outside(reference, name, scope, names)
        if found is None:
            found = self._undeclared(reference, name, kind, names)
        if kind != "event" and found.tag != "define-" + kind:
            actual, line = found.tag.removeprefix("define-"), self.document.line(self.origin(found))
            raise self.document.error(
                reference,
                f"'{name}' is used as a {kind}, but line {line} makes it a {actual}.",
                f"Refer to it with <{actual}>, or rename one of the two.",
            )
        return found

    def _outside(self, reference: Element, name: str, scope: str, names: _Names) -> Element | None:
        """Look beyond the container of a reference: among public names, then outwards."""
        public = names.public.get(name)
        if public is not None and name not in names.private_names:
            return public
        while scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
            if (outer := names.by_path.get(scope + name)) is None:
                continue
            if public is not None and public is not outer:
                raise self.document.error(
                    reference,
                    f"'{name}' could mean the public one, or '{scope}{name}'.",
                    "Write its full path, or rename one of the two.",
                )
            return outer
        return public

    def _undeclared(self, reference: Element, name: str, kind: str, names: _Names) -> Element:
        """Declare a basic event, the one thing that the format lets a file use undefined."""
        if name in names.private_names:
            path = next(path for path in names.by_path if f".{path}".endswith(f".{name}"))
            raise self.document.error(
                reference, f"'{name}' is private to its container.", f"Write its path, '{path}'."
            )
        if kind not in ("event", "basic-event"):
            known = [self.names[element] for element in self.defined("define-" + kind)]
            raise self.document.error(
                reference,
                f"The {kind} '{name}' is not defined.",
                suggest(name, known) if known else f"Add <define-{kind}> for it.",
            )
        definition = names.public[name] = Element("define-basic-event")
        self.names[definition] = name
        self._first_uses[definition] = reference
        return definition

    def _cycle(self, path: list[Element], start: Element) -> InputError:
        loop = [
            self.names[element] for element in path[path.index(start) :] if element in self.names
        ]
        shown = loop if len(loop) <= 12 else [*loop[:6], "...", *loop[-5:]]
        return self.document.error(
            start,
            f"The definitions form a cycle: {' -> '.join([*shown, loop[0]])}.",
            "Break it: nothing may depend on itself.",
        )
