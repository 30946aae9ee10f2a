"""This process's place among the machines that `TF_CONFIG` names."""

import json
import os

from respiro_tf.errors import RespiroError
from respiro_tf.pipeline.shard import Shard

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
