"""The backbones by name. They know nothing of lungs: an image goes in and a feature map comes out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import keras

from respiro_tf.models import small_nets
from respiro_tf.models.efficientnet_lite import efficientnet_lite0
from respiro_tf.models.resnest import resnest50
from respiro_tf.models.resnet import resnet

BACKBONES: dict[str, Callable[[Any], Any]] = {
    "quick": small_nets.quick,
    "cdnn": small_nets.cdnn,
    "student": small_nets.student,
    "cnn": partial(small_nets.vgg, convolutions=(1, 1, 1, 1)),
    "vgg8": partial(small_nets.vgg, convolutions=(1, 1, 2, 2)),
    "vgg10": partial(small_nets.vgg, convolutions=(2, 2, 2, 2)),
    "vgg12": partial(small_nets.vgg, convolutions=(2, 2, 3, 3)),
    "gru": small_nets.gru,
    "resnet18": partial(resnet, depths=(2, 2, 2, 2), bottleneck=False),
    "resnet34": partial(resnet, depths=(3, 4, 6, 3), bottleneck=False),
    "resnet50": partial(resnet, depths=(3, 4, 6, 3), bottleneck=True),
    "resnet101": partial(resnet, depths=(3, 4, 23, 3), bottleneck=True),
    "resnest50": partial(resnest50, ibn=False),
    "resnest50-ibn": partial(resnest50, ibn=True),
    "efficientnet-lite0": efficientnet_lite0,
}


def build_backbone(name: str, image_shape: tuple[int, ...]) -> keras.Model:
    image = keras.Input(image_shape)
    return keras.Model(image, BACKBONES[name](image), name="backbone")
