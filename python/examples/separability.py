"""Which classes can a linear classifier tell apart without error, before and after a projection?"""

import separoid
from matplotlib import pyplot
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

wine = load_wine()
labels = wine.target_names[wine.target]
projected = make_pipeline(StandardScaler(), PCA(2)).fit_transform(wine.data)

figure, axes = pyplot.subplots(1, 2, figsize=(11, 5.5), layout="constrained")
for ax, (name, points) in zip(
    axes, {"all 13 features": wine.data, "2 principal components": projected}.items()
):
    pairs = separoid.table(points, labels, pairwise=True)
    print(f"{name}: {len(pairs.apart)} of {len(pairs.relations)} pairs of classes are linearly separable")
    separoid.reconstruct(points, labels).plot(ax, title=name)
figure.savefig("separability.png")

# The proof of a separation is a classifier.
claim = separoid.Table(wine.target_names, apart=[("class_0", ["class_1", "class_2"])])
plane = separoid.check(wine.data, claim, labels=labels, witnesses=True).witnesses[0]["witness"]
assert ((wine.data @ plane["normal"] < plane["offset"]) == (labels == "class_0")).all()
