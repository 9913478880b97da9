"""What the reading of a file of OTC vols has assumed, left out and been told."""

from dataclasses import dataclass, field

from core.readers.tables.proposal import Proposal


@dataclass
class Account:
    """Faults of one kind make one note."""

    given: dict[str, str] = field(default_factory=dict)  # the constants of its layouts
    proposals: list[Proposal] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    repeats: dict[str, int] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)  # all text that may name conventions
    has_tickers: bool = False  # Bloomberg's

    def note(self, message: str) -> None:
        self.notes[message] = message

    def fault(self, kind: str, place: str, message: str) -> None:
        self.repeats[kind] = self.repeats.get(kind, -1) + 1
        self.notes.setdefault(kind, f"{place}: {message}")

    def lines(self) -> list[str]:
        more = {kind: f" Likewise {count:,} more." for kind, count in self.repeats.items() if count}
        return [message + more.get(kind, "") for kind, message in self.notes.items()]
