"""Writes a table for the whole-command cases as a float32 .npy file."""

import gzip
import json
import sys

import numpy as np

request = json.loads(sys.argv[1])
rows, columns = request["rows"], request["columns"]
random = np.random.default_rng(request["seed"])


def normal(*shape):
    return random.standard_normal(shape, dtype=np.float32)


def images():
    with gzip.open(request["source"]) as file:
        return np.frombuffer(file.read(), np.uint8, offset=16).reshape(-1, columns)[:rows]


def embeddings():
    """Subtopics of falling popularity around topics. The variance of axis j falls as j ** -decay."""
    topics, subtopics = request.get("topics", 40), request.get("subtopics", 3000)
    places = 0.7 * normal(topics, columns)[random.integers(topics, size=subtopics)] + 0.6 * normal(
        subtopics, columns
    )
    shares = 1 / (np.arange(1, subtopics + 1) + 19)
    points = places[random.choice(subtopics, rows, p=shares / shares.sum())] + 0.7 * normal(rows, columns)
    points *= np.arange(1, columns + 1, dtype=np.float32) ** (-request.get("decay", 1) / 2)
    points = points @ np.linalg.qr(normal(columns, columns))[0]
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def gaussians():
    """Round clusters of deviation 1, whose centres are typically `gap` apart."""
    centers = normal(request["clusters"], columns) * request["gap"] / np.sqrt(2 * columns)
    return centers[random.integers(len(centers), size=rows)] + normal(rows, columns)


def skewed():
    """Clusters of very unequal size and spread, in columns with long tails."""
    count = request["clusters"]
    shares = 1 / np.arange(1, count + 1) ** 1.2
    own = random.choice(count, rows, p=shares / shares.sum())
    spreads = np.exp(0.5 * normal(count, 1))
    return np.sinh(0.5 * (1.5 * normal(count, columns)[own] + 0.5 * spreads[own] * normal(rows, columns)))


RECIPES = {recipe.__name__: recipe for recipe in (images, embeddings, gaussians, skewed)}
np.save(request["path"], RECIPES[request["recipe"]]().astype(np.float32))
print("{}")
