"""Seeing every replica's rows from within one."""

import tensorflow as tf


def whole_batch(rows: tf.Tensor, batch_size: int) -> tuple[tf.Tensor, tf.Tensor]:
    """Return all replicas' rows in order, and the places of this one's among them.

    It sums padded copies, because the gradient of `all_gather` needs replicas with equally many rows.
    """
    context, count = tf.distribute.get_replica_context(), tf.shape(rows)[0]
    shape = (batch_size, *rows.shape[1:])
    if context.num_replicas_in_sync == 1:
        return tf.ensure_shape(rows, shape), tf.range(batch_size)
    number = context.replica_id_in_sync_group
    counts = context.all_reduce(
        "SUM", tf.one_hot(number, context.num_replicas_in_sync) * tf.cast(count, tf.float32)
    )
    own = tf.cast(tf.reduce_sum(counts[:number]), tf.int32) + tf.range(count)
    return tf.ensure_shape(context.all_reduce("SUM", tf.scatter_nd(own[:, None], rows, shape)), shape), own
