"""Each epoch's row of the history, as scalars for TensorBoard."""

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError

_SCALARS = ("loss", "learning_rate", "score", "sensitivity", "specificity", "log_loss")


class TensorBoardLog:
    """It writes nothing before the first epoch ends, since a run folder must be empty when it is claimed."""

    def __init__(self, folder: Path) -> None:
        if not find_spec("tensorboard"):
            raise RespiroError(
                '--tensorboard needs TensorBoard. Run `pip install ".[tensorboard]"` in respiro-tf\'s '
                "folder, or `pip install tensorboard`."
            )
        self._folder = folder
        self._writer: Any = None

    def __call__(self, row: Mapping[str, Any]) -> None:
        from tensorboard.summary import Writer

        self._writer = self._writer or Writer(str(self._folder))
        for name in _SCALARS:
            if row.get(name) is not None:
                self._writer.add_scalar(f"{row['phase']}/{name}", row[name], row["epoch"])
        self._writer.flush()

    def close(self) -> None:
        if self._writer:
            self._writer.close()
