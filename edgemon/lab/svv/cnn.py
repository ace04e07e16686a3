"""The network in Keras: its shape, its training and its conversion. Only this needs TensorFlow."""

import contextlib
import io
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.lab.svv.examples import Batch
from edgemon.patient.svv.network import CHANNELS, INPUT_SAMPLES
from edgemon.sources.source import Progress

_KERNELS = (12, 12, 9, 9, 7, 7, 5, 5, 5, 5, 3, 3, 3, 3, 3, 3)
_FILTERS = {
    "small": (8, 8, 16, 16, 16, 16, 24, 24, *[32] * 8),
    "full": (*[64] * 4, *[128] * 4, *[256] * 4, 512, 512, 1024, 1024),
}
_PEAK_LEARNING_RATE = {"small": 4e-3, "full": 3e-4}
_TYPICAL_SVV = 10.0


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """TensorFlow's import and its converter print pages, partly from C++."""
    sys.stderr.flush()
    kept = os.dup(2)
    with tempfile.TemporaryFile() as sink, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        os.dup2(sink.fileno(), 2)
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


with _hushed():
    import keras
    import tensorflow as tf


def limit_threads(count: int) -> None:
    tf.config.threading.set_intra_op_parallelism_threads(count)
    tf.config.threading.set_inter_op_parallelism_threads(count)


def fit(size: str, batches: Iterator[Batch], steps: int, seed: int, progress: Progress) -> Any:
    """A trained Keras model."""
    keras.utils.set_random_seed(seed)
    with _hushed():
        model = _build(size)
    warm_up = max(steps // 30, 1)
    # The output stays biased until the rate has decayed, so it always decays to nothing.
    rate = keras.optimizers.schedules.CosineDecay(
        0.0, max(steps - warm_up, 1), warmup_target=_PEAK_LEARNING_RATE[size], warmup_steps=warm_up
    )
    optimizer = keras.optimizers.AdamW(rate, weight_decay=0.02, global_clipnorm=1.0)
    model.compile(optimizer, _loss, jit_compile=False)
    for step in range(steps):
        model.train_on_batch(*next(batches))
        progress((step + 1) / steps)
    return model


def convert(model: Any, calibration: NDArray[np.float32] | None) -> bytes:
    """As a .tflite model: all in int8 if there are inputs to calibrate on, and else in float."""
    # With a fixed batch size, the whole graph runs in one XNNPACK partition.
    single = keras.Input(batch_shape=(1, INPUT_SAMPLES, len(CHANNELS)))
    with _hushed():
        converter = tf.lite.TFLiteConverter.from_keras_model(keras.Model(single, model(single)))
        if calibration is not None:
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
            converter.representative_dataset = lambda: ([row[None]] for row in calibration)
            converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
            converter.inference_input_type = converter.inference_output_type = tf.int8
        return bytes(converter.convert())


def _build(size: str) -> Any:
    layers = keras.layers
    given = keras.Input((INPUT_SAMPLES, len(CHANNELS)))
    # As rows of an image, which is the form that the interpreter has kernels for.
    x = layers.Reshape((1, INPUT_SAMPLES, len(CHANNELS)))(given)
    for index, (filters, kernel) in enumerate(zip(_FILTERS[size], _KERNELS, strict=True)):
        # Striding on the first of each pair, not the second, halves the small network's work.
        stride = 2 if index % 2 == (size == "full") else 1
        x = layers.Conv2D(filters, (1, kernel), (1, stride), "same", use_bias=False)(x)
        x = layers.BatchNormalization(momentum=0.95)(x)
        x = layers.ReLU(max_value=6.0)(x)  # bounded, so that the int8 steps stay fine
    x = layers.Dense(1, kernel_initializer="zeros", bias_initializer="ones")(layers.Flatten()(x))
    return keras.Model(given, layers.Rescaling(_TYPICAL_SVV)(x))


def _loss(label: Any, estimate: Any) -> Any:
    """Huber's, on an error that counts for less where SVV is high."""
    label = keras.ops.reshape(label, (-1, 1))
    error = (estimate - label) / keras.ops.sqrt(0.5 + label / (2 * _TYPICAL_SVV))
    return keras.losses.huber(keras.ops.zeros_like(error), error, delta=1.0)
