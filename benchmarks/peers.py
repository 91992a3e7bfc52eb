"""What a user would write without this package."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, svds
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import OneHotEncoder, StandardScaler, normalize

RESOLUTIONS = 1, 0.25, 4, 16, 64


def leiden_script(g, table, texts=(), categories=(), numbers=()):
    """Encode the columns, weigh each edge by its ends' cosine, and run Leiden at five scales."""
    blocks = [TfidfVectorizer().fit_transform(table[name].fillna("")) for name in texts]
    if categories:
        blocks.append(OneHotEncoder().fit_transform(table[categories]))
    if numbers:
        scaled = StandardScaler().fit_transform(table[numbers])
        blocks.append(sparse.csr_array(np.nan_to_num(scaled)))
    X = sparse.hstack(blocks, format="csr")
    X = normalize(TruncatedSVD(100).fit_transform(X) if X.shape[1] > 100 else X.toarray())
    first, second = np.array(g.get_edgelist()).T
    weights = np.exp(np.einsum("ij,ij->i", X[first], X[second])).tolist()
    return [g.community_leiden("modularity", weights, resolution=r) for r in RESOLUTIONS]


def paper_alpha(A):
    degrees = A.sum(axis=1)
    return (degrees.mean() / 2) / (degrees / np.log(len(degrees)) + 1)


def normalise_and_cluster(U):
    U = U / np.linalg.norm(U, axis=1, keepdims=True)
    return KMeans(U.shape[1], n_init=10, random_state=0).fit_predict(U)


def plain_script(A, X, k):
    Y = A @ X + paper_alpha(A)[:, None] * X
    return normalise_and_cluster(svds(Y, k, random_state=0)[0])


def eigsh_script(A, X, k, generalized):
    alpha, n = paper_alpha(A), A.shape[0]
    beta = np.sum(X.mean(axis=0) ** 2) if generalized else 0

    def apply(v):
        Av = A @ v
        z = X @ (X.T @ (Av + alpha * v))
        return A @ (z + beta * n * Av) + alpha * z

    start = np.random.default_rng(0).random(n)
    return normalise_and_cluster(eigsh(LinearOperator((n, n), apply, dtype=float), k, v0=start)[1])


def dense_decomposition(A, X, generalized):
    """Give a function that decomposes the n × n matrix, which is formed beforehand."""
    A, X = A.toarray(), X.toarray()
    Y = (A + np.diag(paper_alpha(A))) @ X
    matrix = Y @ Y.T + (np.sum(X.mean(axis=0) ** 2) * len(A) * A @ A if generalized else 0)
    return lambda: linalg.eigh(matrix, driver="evd")
