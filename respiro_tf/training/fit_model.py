"""A recipe's network as a compiled Keras model, for `fit`."""

import keras

from respiro_tf.features.front_end import FrontEnd
from respiro_tf.models.assemble import build_network
from respiro_tf.recipe.schema import Recipe
from respiro_tf.training.engine.losses import label_loss
from respiro_tf.training.engine.optimizers import new_optimizer
from respiro_tf.training.initial_weights import load_pretrained
from respiro_tf.training.prepare.sources import Sources


def compiled_model(recipe: Recipe, sources: Sources) -> keras.Model:
    image = keras.Input(FrontEnd.from_recipe(recipe).image_shape(recipe.framing.patch), name="image")
    network = build_network(recipe, image.shape[1:])
    load_pretrained(network, sources, recipe, [])
    model = keras.Model(image, network.heads[0](network.backbones[0](image))["logits"])
    if decay := recipe.train.weight_decay:  # The stepper's penalty, and not Keras's decoupled decay.
        for variable in model.trainable_variables:
            variable.regularizer = keras.regularizers.L2(decay / 2)
    optimizer = new_optimizer(recipe.train.optimizer)
    optimizer.learning_rate = recipe.stages.main.learning_rate
    loss = label_loss(recipe.objective, len(recipe.get_task().labels))
    model.compile(optimizer, loss, metrics=[keras.metrics.CategoricalAccuracy("accuracy")], jit_compile=False)
    return model
