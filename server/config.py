"""What a server is started with: by `serve`'s flags, or by the environment under another WSGI server."""

import os
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from core.errors import InputError
from core.surface.settings import Settings

PREFIX = "VOLCONVERTER_"
STORE_EVERY_MINUTES = 15.0


def environment(name: str) -> str:
    return os.environ.get(PREFIX + name, "").strip()


def _switched_on(name: str) -> bool:
    return environment(name).lower() in ("1", "true", "yes", "on")


@dataclass(frozen=True)
class Access:
    """Who may use the server. With none of these, only this machine may."""

    password: str = field(default="", repr=False)
    behind_proxy: bool = False  # which checks users itself
    allowed_hosts: tuple[str, ...] = ()  # names by which it is reached
    read_password: str = field(default="", repr=False)  # for those who may look and change nothing

    def __post_init__(self) -> None:
        if self.password and self.password == self.read_password:
            raise InputError(f"{PREFIX}READ_PASSWORD must differ from {PREFIX}PASSWORD.")

    @property
    def needs_password(self) -> bool:
        return bool(self.password or self.read_password)

    @property
    def is_open_to_others(self) -> bool:
        return self.needs_password or self.behind_proxy


@dataclass(frozen=True)
class Config:
    data_dir: Path | None = None
    watch: Path | None = None
    live: bool = False
    store_every: timedelta = timedelta(minutes=STORE_EVERY_MINUTES)  # zero: never
    redis_url: str = field(default="", repr=False)
    defaults: Settings = field(default_factory=Settings)
    seed: int = 1
    access: Access = field(default_factory=Access)

    @classmethod
    def from_environment(cls) -> "Config":
        try:
            store_every = timedelta(minutes=float(environment("STORE_EVERY") or STORE_EVERY_MINUTES))
        except (ValueError, OverflowError):
            raise InputError(f"{PREFIX}STORE_EVERY must be a number of minutes.") from None
        hosts = tuple(environment("ALLOW_HOST").replace(",", " ").split())
        return cls(
            watch=Path(environment("WATCH")) if environment("WATCH") else None,
            live=_switched_on("LIVE"),
            store_every=store_every,
            redis_url=environment("REDIS_URL"),
            access=Access(environment("PASSWORD"), _switched_on("BEHIND_PROXY"), hosts, environment("READ_PASSWORD")),
        )
