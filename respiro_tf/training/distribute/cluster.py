"""This process's place among the machines that `TF_CONFIG` names, and joining them."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from respiro_tf.backend import import_tensorflow
from respiro_tf.errors import RespiroError
from respiro_tf.pipeline.shard import Shard

log = logging.getLogger(__name__)

_ROLES = ("chief", "worker")
_EXAMPLE = '{"cluster": {"worker": ["first:2222", "second:2222"]}, "task": {"type": "worker", "index": 0}}'


def own_shard() -> Shard:
    """Number the processes from 0, the chief: the one of that name, or else the first worker."""
    text = os.environ.get("TF_CONFIG", "").strip()
    try:
        config = json.loads(text or "{}")
        if not config:
            return Shard()
        cluster, task = config["cluster"], config["task"]
        if others := sorted(set(cluster) - set(_ROLES)):
            raise RespiroError(f"TF_CONFIG: every process must be a chief or a worker; found {others[0]}.")
        if not all(isinstance(addresses, list) for addresses in cluster.values()):
            raise TypeError("addresses come in lists")
        members = [(role, index) for role in _ROLES for index in range(len(cluster.get(role, [])))]
        own = task["type"], task["index"]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise RespiroError(f"TF_CONFIG cannot be read ({error}). Write it like this: {_EXAMPLE}") from None
    if own not in members:
        raise RespiroError(f"TF_CONFIG: its task, {own[0]} {own[1]!r}, is not in its cluster. Count from 0.")
    return Shard(members.index(own), len(members))


def join_machines(shard: Shard, strategy: Any, *, is_ready: bool = True) -> Any:
    """Start TensorFlow and return the strategy. A machine that cannot train joins only to say so."""
    import_tensorflow()
    from respiro_tf.training.distribute.devices import default_strategy
    from respiro_tf.training.distribute.messenger import Messenger

    strategy, messenger = strategy or default_strategy(shard.count), Messenger(shard)
    with messenger.watching():
        if (failed := messenger.those_with(not is_ready)) and is_ready:
            raise RespiroError(f"Machine {failed[0]} cannot start; its own output says why.")
    return strategy


def stop_other_machines(error: Exception, strategy: Any = None) -> None:
    """They would otherwise wait for this one for ever."""
    if (shard := own_shard()).count > 1:
        log.warning("%s Stopping the other machines.", error)
        join_machines(shard, strategy, is_ready=False)


@contextmanager
def stopping_other_machines() -> Iterator[None]:
    """For the checks that come before a job is prepared."""
    try:
        yield
    except RespiroError as error:
        stop_other_machines(error)
        raise
