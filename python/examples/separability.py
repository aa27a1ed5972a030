"""Which classes can a linear classifier tell apart without error, and which rows have the wrong label?"""

import numpy
import pandas
import separoid
from matplotlib import pyplot
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

wine = load_wine()
true_labels = wine.target_names[wine.target]

# Five wines get the label of another cultivar, as if by a slip of the pen.
slips = numpy.sort(numpy.random.default_rng(0).choice(len(true_labels), size=5, replace=False))
labels = true_labels.copy()
labels[slips] = wine.target_names[(wine.target[slips] + 1) % 3]

# In all 13 features, `pairs` says how many rows keep each two cultivars from being apart.
as_labelled = separoid.reconstruct(wine.data, labels)
print(pandas.DataFrame(as_labelled.pairs))

# With so few rows in so many features, a plane can pass round some of the slips. They spoil nothing, and stay.
cleaned = separoid.reconstruct(wine.data, labels, outliers="5%")

# In two discriminants there is no way round. Such points are drawn as they are, with a cross on each row set aside.
discriminants = LinearDiscriminantAnalysis().fit_transform(wine.data, labels)
frame = pandas.DataFrame(discriminants, columns=["first discriminant", "second discriminant"])
projected = separoid.reconstruct(frame, labels, outliers="5%")

print(f"wrong labels: {slips.tolist()}")
print(f"set aside in 13 features: {[row['row'] for row in cleaned.set_aside]}")
print(f"set aside in 2 discriminants: {[row['row'] for row in projected.set_aside]}")

figure, axes = pyplot.subplots(1, 3, figsize=(16, 6), layout="constrained")
as_labelled.plot(axes[0], title="As labelled, in 13 features")
cleaned.plot(axes[1], title="Without the suspects")
projected.plot(axes[2], title="In 2 discriminants")
figure.savefig("separability.png")

# The proof of a separation is a classifier.
claim = separoid.Table(wine.target_names, apart=[("class_0", ["class_1", "class_2"])])
plane = separoid.check(wine.data, claim, labels=true_labels, witnesses=True).witnesses[0]["witness"]
assert ((wine.data @ plane["normal"] < plane["offset"]) == (true_labels == "class_0")).all()
