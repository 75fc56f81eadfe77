"""Moved to `surge.read.observations`."""

from surge.read.observations import *  # noqa: F403
