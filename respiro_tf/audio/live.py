"""Audio as it happens: from a sound card or a pipe, and into a file that plays whenever it is cut off."""

import logging
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from queue import Queue
from threading import Thread
from typing import Any, BinaryIO

import numpy as np

from respiro_tf.errors import RespiroError

log = logging.getLogger(__name__)

_CHUNK_SECONDS = 0.1
_MOST_WAV_BYTES = 2**32 - 100


@dataclass(frozen=True)
class LiveAudio:
    """`chunks` gets 16-bit mono samples as they come, and then None if they end."""

    rate: int
    chunks: "Queue[np.ndarray | None]"


@contextmanager
def sound_card(device: str | None, rate: int | None) -> Iterator[LiveAudio]:
    """`device` is a number, or a part of a name. Without `rate`, the device's own is used."""
    cards = _sounddevice()
    chosen, chunks = int(device) if device and device.isdigit() else device, Queue[np.ndarray | None]()

    def take(samples: np.ndarray, _count: int, _time: Any, status: Any) -> None:
        if status.input_overflow:
            log.warning("The sound card lost some audio, so later times are a little early.")
        chunks.put(samples[:, 0].copy())

    try:
        rate = rate or round(cards.query_devices(chosen, "input")["default_samplerate"])
        stream = cards.InputStream(
            samplerate=rate,
            blocksize=round(_CHUNK_SECONDS * rate),
            device=chosen,
            channels=1,
            dtype="int16",
            callback=take,
            finished_callback=lambda: chunks.put(None),
        )
    except (cards.PortAudioError, ValueError) as error:
        names = [f"{n} ({x['name']})" for n, x in enumerate(cards.query_devices()) if x["max_input_channels"]]
        remedy = (
            f"Choose --input from {', '.join(names)}, or another --rate." if names else "No input was found."
        )
        raise RespiroError(f"Cannot record: {error}. {remedy}") from error
    with stream:
        yield LiveAudio(rate, chunks)


@contextmanager
def pipe(source: BinaryIO, rate: int) -> Iterator[LiveAudio]:
    """Read 16-bit little-endian samples. A thread waits for them, so that Ctrl-C is heard in a pause."""
    # A buffered reader's lock would stop Python from exiting while the thread waits.
    raw, chunks, faults = getattr(source, "raw", source), Queue[np.ndarray | None](50), list[Exception]()

    def read() -> None:
        odd, is_first = b"", True
        try:
            while content := raw.read(2 * round(_CHUNK_SECONDS * rate)):
                if is_first and content[:4] in (b"RIFF", b"fLaC", b"OggS", b"FORM"):
                    raise RespiroError(
                        "This is an audio file. Pipe raw 16-bit samples, or use `respiro predict`."
                    )
                content, is_first = odd + content, False
                odd = content[len(content) // 2 * 2 :]
                chunks.put(np.frombuffer(content, "<i2", len(content) // 2))
        except (OSError, RespiroError) as error:
            faults.append(error)
        finally:
            chunks.put(None)

    Thread(target=read, daemon=True).start()
    yield LiveAudio(rate, chunks)
    if faults:
        raise faults[0]


@contextmanager
def growing_wav(path: Path, rate: int) -> Iterator[Callable[[np.ndarray], None]]:
    """Yield a function that appends samples. The header is right after each call, so a kill loses none."""
    if path.suffix.lower() != ".wav" or path.exists():
        problem = "already exists" if path.exists() else "is not a .wav file"
        raise RespiroError(f"{path}: {problem}. Give --save a new name that ends in .wav.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb", buffering=0) as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 2, rate, 0, "NONE", ""))
        sound.writeframes(b"")

        def append(samples: np.ndarray) -> None:
            if file.tell() + samples.nbytes > _MOST_WAV_BYTES:
                raise OSError(0, "a WAV file holds at most 4 GB")
            sound.writeframes(samples.astype(np.int16).tobytes())

        yield append


def _sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError as error:
        raise RespiroError(
            "A sound card needs the package sounddevice: run `pip install sounddevice`. Or pipe the audio "
            "in, with `respiro listen - --rate HZ`."
        ) from error
    except OSError as error:
        raise RespiroError(
            "A sound card needs the PortAudio library, such as Debian's libportaudio2. Install it, or pipe "
            "the audio in, with `respiro listen - --rate HZ`."
        ) from error
    return sounddevice
