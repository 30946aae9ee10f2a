"""Train with Keras's `fit`, and score the result as any run is scored: python fit.py DATA EPOCHS"""

import sys

import keras

import respiro_tf

data, epochs = sys.argv[1], int(sys.argv[2])
sets = respiro_tf.datasets("quick", data)
model = respiro_tf.build("quick", labels=sets.labels)
model.fit(sets.train, validation_data=sets.validation, epochs=epochs, shuffle=False)

sets.write_predictions(keras.ops.softmax(model.predict(sets.test)), "predictions.csv")
scores = respiro_tf.evaluate("predictions.csv", data)
print(f"Score {scores['score']:.3f}, 95% interval {scores['score_ci95']}, baselines {scores['baselines']}")
