"""Random seeds inside a distributed step."""

import keras
import tensorflow as tf


def replica_seed(generator: keras.random.SeedGenerator) -> tf.Tensor:
    """Draw the next stateless seed. Replicas mirror the generator, so each adds its own number."""
    context = tf.distribute.get_replica_context()
    replica = context.replica_id_in_sync_group if context else 0
    return tf.cast(generator.next(), tf.int64) + tf.cast([replica, 0], tf.int64) * 2**32
