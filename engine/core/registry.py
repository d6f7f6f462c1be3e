"""The methods of one kind, such as the ways to select PSUs, under the names that a plan gives them."""

from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from engine.core.names import offer_known
from engine.findings import refusal
from engine.language import tr


class Declaration(Protocol):
    @property
    def name(self) -> str: ...


DeclarationT = TypeVar("DeclarationT", bound=Declaration)


class Registry(Generic[DeclarationT]):
    """There is no fallback: a name that was not declared is refused, and never served by another method."""

    def __init__(self, plan_key: str, *declarations: DeclarationT) -> None:
        self.plan_key = plan_key
        self._by_name = {declaration.name: declaration for declaration in declarations}
        if len(self._by_name) < len(declarations):
            raise ValueError(f"two declarations of {plan_key} have the same name")

    def __iter__(self) -> Iterator[DeclarationT]:
        return iter(self._by_name.values())

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    def __getitem__(self, name: str) -> DeclarationT:
        if name not in self._by_name:
            message = tr("{key} cannot be {value}.", key=self.plan_key, value=repr(name))
            raise refusal("plan_value", message, offer_known(name, list(self._by_name)))
        return self._by_name[name]
