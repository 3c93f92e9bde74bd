"""The dashboard's settings, each read from the environment as PHASE_RESET_<NAME>."""

from __future__ import annotations

import os
from pathlib import Path

from pydantic import Field, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from reset_core.errors import InputError
from reset_core.folders import cache_folder

PREFIX = "PHASE_RESET_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8050, ge=0, le=65535)
    workers: PositiveInt = min(os.cpu_count() or 1, 2)
    queue_length: PositiveInt = 200
    results_folder: Path = Field(default_factory=lambda: cache_folder() / "results")
    results_megabytes: PositiveInt = 500


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        variable = f"{PREFIX}{fault['loc'][0]}".upper()
        raise InputError(f"{variable} cannot be {fault['input']!r}. {fault['msg']}.") from None
