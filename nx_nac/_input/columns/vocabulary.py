"""The words by which a column's name, or a value, gives away what it holds."""

import re

# Values, in lower case.
GAPS = {"na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none"}  # missing among numbers only
UNKNOWN = {"?", "-", "--", "n/a", "#n/a", "nan", "null", "unknown", "missing", "unspecified"}
CODES_FOR_UNKNOWN = re.compile(
    r"-?9+(\.9+)?|-?9+[78]|-?(888+|777+)|-[1278]|0|-32768|32767|65535|2147483647"
)
EPOCHS = {"0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "9999-12-31"}
URL = re.compile(r"(https?|ftp)://|www\.|10\.\d{4,}/")
COLOUR = re.compile(r"#[0-9a-f]{6,8}|rgba?\(.*\)")
# Seasons (2011-12) and versions are labels, though some look like dates or times.
SEASON_OR_VERSION = re.compile(r"\d+[:/-]\d+|\d\d?([./-])\d\d?\1\d\d|.*q.*")
_AMOUNT = r"[$€£¥₹]?\d[\d.,]*(?: ?[km%])?"
BAND = re.compile(rf"{_AMOUNT} ?(?:[-–—]|to) ?{_AMOUNT}(?: [a-z]+)?")  # "45-54", "35-49k"
# With 0 for each AMOUNT: "12 kg" or "3h 25m", and "3 mars 2021".
AMOUNT = re.compile(r"\d+(?:[., ]\d+)*")
WITH_UNIT = re.compile(r"[^\w\s]{0,2}0 ?(?:[^\W\d]|['\"°])")
WORDY_DATE = re.compile(r"0\.? (?:[^\W\d]+\.? ){1,3}0")

# The `last_word` of a name.
IDS = {"id", "uid", "uuid", "guid", "suid", "identifier", "key", "idx"}
CODES = {"code", "zip", "zipcode", "postcode", "fips", *IDS}
SHOWN_AS = "name", "label", "title", "symbol"  # the best first
NAMES = {"id", "name", "label", "symbol"}
NODE_IDS = {"id", "name", "node"}

# Any of the `words_of` a name: of a clustering method, of what one gives, and what may follow that.
CLUSTERERS = {
    *("leiden", "louvain", "infomap", "walktrap", "fastgreedy", "lpa", "kmeans", "dbscan"),
    *("hdbscan", "phenograph", "graphclust", "snn", "wsnn", "mcl", "mcode", "glay", "sbm"),
}
CLUSTERS = {"cluster", "clusters", "clustering", "community", "communities", "partition"}
QUALIFIERS = {
    *("id", "ids", "idx", "index", "label", "labels", "no", "num", "number", "assignment"),
    *("membership", "level", "res", "resolution", "k", "r", "l", "v", "old", "new", "final"),
}

# Any of the `words_of` an edge attribute's name.
WEIGHTS = {
    *("weight", "weights", "w", "value", "strength", "sign", "score", "rating", "count"),
    *("similarity", "sim", "cosine", "jaccard", "affinity", "correlation", "corr", "trust"),
}

# A whole name, `squeezed`, as Gephi, Cytoscape, yEd, scanpy and this package write it.
EARLIER_LABELS = re.compile(
    r"community(name\d*|confidence|id)?|level\d+name|(modularity|statinf|inferred)class|"
    r"(glay|mcl)?cluster(id)?"
)
STYLE = re.compile(
    r"viz|graphics|labelgraphics|pos|layout|selected|shape(type)?|fill(colou?r)?|opacity|"
    r"node(size|shape|width|height|[xyz]location|(fill|border|label)\w*)"
)
MEASURES = re.compile(
    r"(weighted|in|out|total)+degree|degreelayout|\w*centrality|betweenness|pageranks?|"
    r"clusteringcoefficient|(strong)?comp(onent)?num(ber)?"
)
MEASURES_OR_NOT = {"degree", "closeness", "eccentricity", "clustering", "triangles"}
LAYOUTS = {"x", "y"}, {"r", "g", "b"}, {"viz"}  # each a set of columns that come together
BESIDE_A_LAYOUT = {"x", "y", "z", "r", "g", "b", "a", "w", "h", "size", "color", "colour"}


def words_of(name: str) -> list[str]:
    """Give the words of a name such as ``user_id`` or ``nodeID``, in lower case."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", name)]


def last_word(name: str) -> str:
    """Give the last of those."""
    return "".join(words_of(name)[-1:])


def squeezed(name: str) -> str:
    """Give a name in lower case, with no separators."""
    return re.sub(r"[\W_]", "", name.lower())
