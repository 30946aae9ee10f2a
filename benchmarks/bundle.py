"""Make a run of the `bundled-tuning` recipe the bundled model.

python -m benchmarks.bundle RUN
"""

import shutil
import sys

import respiro_tf
from respiro_tf.inference.stored import BUNDLED, find_model

if __name__ == "__main__":
    model = respiro_tf.load(sys.argv[1]).keras_model
    from respiro_tf.export.litert import write_litert

    write_litert(model, BUNDLED / "default.tflite", quantize=False, with_scans=False)
    shutil.copyfile(find_model(sys.argv[1]).keras_file("as the bundled model"), BUNDLED / "default.keras")
