"""The choices that, with a snapshot, determine a surface."""

from dataclasses import dataclass, field
from typing import Literal, TypeVar

from core.errors import InputError
from core.market.conventions import BASES, Basis, Conventions, find_conventions
from core.market.inputs import MarketInputs

Side = Literal["bid", "mid", "ask", "settle"]
SIDES: tuple[Side, ...] = ("bid", "mid", "ask", "settle")
Exercise = Literal["european", "american"]
EXERCISES: tuple[Exercise, ...] = ("european", "american")
SmileModel = Literal["sabr", "refined"]
SMILES: tuple[SmileModel, ...] = ("sabr", "refined")

_Word = TypeVar("_Word", bound=str)


def choose(what: str, text: str, choices: tuple[_Word, ...]) -> _Word:
    """The choice that `text` names, in any case."""
    for choice in choices:
        if choice.lower() == text.strip().lower():
            return choice
    raise InputError(f"Unknown {what} {text!r}. Use one of {', '.join(choices)}.")


@dataclass(frozen=True)
class Settings:
    conventions: str = "cme"
    basis: Basis | None = None  # None: the conventions' own
    exercise: Exercise | None = None  # None: European, where the snapshot has any
    inputs: MarketInputs = field(default_factory=MarketInputs)
    smile: SmileModel = "sabr"

    def __post_init__(self) -> None:
        object.__setattr__(self, "conventions", find_conventions(self.conventions).name)
        object.__setattr__(self, "basis", self.basis and choose("basis", self.basis, BASES))
        object.__setattr__(self, "exercise", self.exercise and choose("exercise", self.exercise, EXERCISES))
        object.__setattr__(self, "smile", choose("smile", self.smile, SMILES))

    @property
    def rules(self) -> Conventions:
        return find_conventions(self.conventions)

    @property
    def effective_basis(self) -> Basis:
        return self.basis or self.rules.basis

    @property
    def key(self) -> str:
        """For cache keys."""
        return f"{self.conventions}:{self.effective_basis}:{self.exercise}:{self.inputs.id}:{self.smile}"
