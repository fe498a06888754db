"""Names the BLAS kernel that NumPy runs and measures it. Fails if the kernel multiplies wrongly."""

import json
import timeit

import numpy as np
from threadpoolctl import threadpool_info

SIZE = 512
a, b = np.random.default_rng(0).random((2, SIZE, SIZE), dtype=np.float32)
# einsum does not call BLAS.
np.testing.assert_allclose(a @ b.T, np.einsum("ik,jk->ij", a, b, dtype=np.float64), rtol=1e-4)
seconds = min(timeit.repeat(lambda: a @ b.T, number=1, repeat=30))
names = [
    f"{pool['internal_api']} {pool['version']}, kernel {pool.get('architecture', 'unnamed')}"
    for pool in threadpool_info()
    if pool["user_api"] == "blas"
]
blas = names[0] if names else "the slow reference BLAS (install libopenblas0-pthread)"
print(json.dumps({"blas": blas, "gflops": 2 * SIZE**3 / seconds / 1e9}))
