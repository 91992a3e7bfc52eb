"""Columns that are easy to misread in silence: other scripts, markers, logs, and familiar names."""

import datetime as dt

import networkx as nx
import numpy as np
import pytest

import nx_nac
from nx_nac._input.columns.values import key
from tests.graphs import EDGES, TRUTH, same

TOPICS = {
    "chinese": [
        "足球 比赛 球队 教练 进球 运动员",
        "银行 股票 市场 利率 投资 人民币",
        "医院 医生 病人 治疗 药物 抗生素",
    ],
    "japanese": [
        "サッカー 試合 選手 監督 得点 優勝",
        "銀行 株式 ローン 金利 投資 経済",
        "病院 医師 患者 ワクチン くすり 手術",
    ],
    "thai": [
        "ฟุตบอล นักกีฬา ทีม ประตู สนาม แข่งขัน",
        "ธนาคาร หุ้น ตลาด ดอกเบี้ย ลงทุน เศรษฐกิจ",
        "โรงพยาบาล แพทย์ ผู้ป่วย รักษา ผ่าตัด สุขภาพ",
    ],
    "arabic": ["مَدْرَسَة كِتَاب مُعَلِّم قَلَم", "طَبِيب مَرِيض عِلَاج صِحَّة", "سُوق مَال تِجَارَة سِعْر"],
    "hebrew": ["סֵפֶר מוֹרֶה כִּתָּה לִמּוּד", "רוֹפֵא חוֹלֶה תְּרוּפָה אָחוֹת", "שׁוּק כֶּסֶף מְחִיר בַּנְק"],
    "tamil": ["பள்ளி புத்தகம் ஆசிரியர் பேனா", "மருத்துவர் நோயாளி மருந்து உடல்", "சந்தை பணம் விலை வங்கி"],
}
GRAPH = nx.empty_graph(60)
GRAPH.add_edges_from(EDGES)


def explored(lib, **columns):
    return nx_nac.explore(lib.graph(60, EDGES, **columns), k=3)


@pytest.mark.parametrize("language", TOPICS)
def test_prose_in_any_script_is_text_whose_traits_are_words(lib, language):
    rng, topics = np.random.default_rng(0), [topic.split() for topic in TOPICS[language]]
    space = "" if language in ("chinese", "japanese", "thai") else " "
    texts = ["，".join(space.join(rng.choice(topics[c], 7)) for _ in range(3)) for c in TRUTH]
    result = explored(lib, summary=texts)
    assert result.attributes["summary"].startswith("Text")
    assert same(result.labels)
    for c, words in enumerate(topics):
        traits = result.describe(3)[result.labels[20 * c]]["set apart by"]
        assert len(traits) == 3
        assert set(traits) <= set(map(key, words))
    grown = result.predict(lib.graph(61, EDGES, summary=[*texts, space.join(topics[1][:3])]))
    assert grown.labels[60] == result.labels[20]


def test_short_names_in_chinese_are_names(lib):
    names = [family + given for family in "王李张刘陈杨" for given in "伟芳娜敏静丽强磊军洋"]
    assert explored(lib, person=names).skipped == {"person": "a name or an id"}


@pytest.mark.parametrize("name", ["files", "source_id"])
@pytest.mark.parametrize("sep", ["<SEP>", "[SEP]", "::", " /// ", " + ", "<br>", "\n", "@@"])
def test_a_list_joined_by_a_marker_is_tags(lib, sep, name):
    rng = np.random.default_rng(0)
    items = [
        [f"report {c}, part {i}" for i in rng.permutation(8)[: rng.integers(2, 6)]] for c in TRUTH
    ]
    result = explored(lib, **{name: [sep.join(each) for each in items]})
    assert result.attributes == {name: "Tags with 24 tokens"}


def test_a_label_with_a_dash_stays_a_category(lib):
    units = np.array(["Sales - Europe", "Sales - Asia", "Legal - Asia"])[TRUTH].tolist()
    assert explored(lib, unit=units).attributes == {"unit": "Category with 3 levels"}


@pytest.mark.parametrize(
    ("form", "hours"),
    [
        ("%a %b %d %H:%M:%S %Y", 0),
        ("%a %b %d %H:%M:%S +0200 %Y", 2),
        ("%a %b %d %H:%M:%S PST %Y", -8),
        ("%a %b %d %H:%M:%S %Y -0500", -5),
        ("[%a %b %d %H:%M:%S.000 %Y]", 0),
        ("%d/%b/%Y:%H:%M:%S +0100", 1),
        ("[%d/%b/%Y:%H:%M:%S -0700]", -7),
        ("%a, %d %b %Y %H:%M:%S -0800 (PST)", -8),
        ("%a, %d %b %Y %H:%M:%S EDT", -4),
        ("%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)", 1),
        ("%Y-%m-%d %H:%M:%S +0100 CET", 1),
        ("%Y:%m:%d %H:%M:%S", 0),
        ("%Y%m%dT%H%M%SZ", 0),
        ("%I:%M %p · %b %d, %Y", 0),
        ("%A, %B %d, %Y at %I:%M%p UTC+01", 1),
        ("%b %d %H:%M:%S", 0),
    ],
)
def test_moments_as_machines_write_them_are_times(lib, form, hours):
    moments = [dt.datetime(2000, 3, 1, 15, 30) + dt.timedelta(days=v) for v in range(60)]
    zone = dt.timezone(dt.timedelta(hours=hours))
    expected = explored(lib, sent=[moment.replace(tzinfo=zone) for moment in moments])
    found = explored(lib, sent=[moment.strftime(form) for moment in moments])
    ours, theirs = (each._snapshot.attributes[0].numbers for each in (found, expected))
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("write", [int, str, "cluster_{}".format])
@pytest.mark.parametrize(
    "name",
    ["clusters", "leiden_res_0.5", "seurat_clusters", "RNA_snn_res.0.8", "kmeans5", "communityId2"],
)
def test_an_earlier_clustering_is_left_out(lib, name, write):
    result = explored(lib, **{name: list(map(write, TRUTH.tolist()))})
    assert result.skipped == {name: "earlier labels"}


def test_levels_that_were_written_are_left_out(lib):
    G = lib.graph(60, GRAPH.edges, age=(30 + 9 * TRUTH).tolist())
    nx_nac.explore(G).write(G, "level_0", name="level_0_name")
    assert nx_nac.explore(G).skipped == dict.fromkeys(["level_0", "level_0_name"], "earlier labels")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("degree", np.array(["BSc", "MSc", "PhD"])[TRUTH]),
        ("degree", TRUTH + 1),
        ("closeness", np.arange(60) % 5 + 1),
        ("eccentricity", np.arange(60) % 7 / 10),
        ("confidence", np.array(["low", "fair", "high"])[TRUTH]),
        ("community_college", TRUTH % 2),
        ("level", TRUTH),
        ("level_1", np.array(["sales", "law", "arts"])[TRUTH]),
        ("level_2", 10 * TRUTH + 3),
        ("km_to_leiden", TRUTH + 0.25 * (np.arange(60) % 4)),
        ("career_cluster", np.array(["arts", "health", "law"])[TRUTH]),
    ],
)
def test_an_ordinary_column_with_a_familiar_name_is_used(lib, name, values):
    assert list(explored(lib, **{name: values.tolist()}).attributes) == [name]


@pytest.mark.parametrize("write", [float, str])
@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("Degree", nx.degree),
        ("closeness", nx.closeness_centrality),
        ("eccentricity", nx.eccentricity),
        ("clustering", nx.clustering),
        ("triangles", nx.triangles),
        ("pagerank", nx.pagerank),
    ],
)
def test_a_measure_of_the_graph_is_left_out(lib, name, measure, write):
    result = explored(lib, **{name: [write(value) for value in dict(measure(GRAPH)).values()]})
    assert result.skipped == {name: "computed from the edges"}


@pytest.mark.parametrize("name", ["title", "page_title", "headword"])
def test_a_title_or_the_like_shows_a_node(lib, name):
    result = explored(lib, **{name: [f"Article_{v}" for v in range(60)]})
    assert result.describe()[0]["best connected"][0].startswith("Article_")


def test_a_long_title_is_text_and_shows_its_node_too(lib):
    titles = [f"On the use of method {c} in case {v}" for v, c in enumerate(TRUTH)]
    result = explored(lib, title=titles)
    assert result.attributes["title"].startswith("Text")
    assert result.describe()[0]["best connected"][0] in titles
