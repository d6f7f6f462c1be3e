from tests.helpers import codes, read, refused

TABLE = "district,area,ea\nNorth,Urban,a\n,Rural,b\nSouth,urban ,c\n,,d\n"


def kept(**settings):
    return "".join(read(TABLE, **settings).cells["ea"])


def test_keep_and_drop_combine_and_match_blanks():
    assert kept(drop={"AREA": [""]}) == "abc"
    assert kept(keep={"district": ["North", ""]}, drop={"area": ["Rural"]}) == "ad"


def test_filling_down_comes_before_the_rules():
    assert kept(fill_down=["district"], keep={"district": ["South"]}) == "cd"


def test_a_rule_does_not_guess_about_capitals():
    finding = refused("letter_case", kept, keep={"area": ["Urban"]})
    assert {remedy.value: kept(keep={"area": ["Urban"]}, letter_case=remedy.value) for remedy in finding.remedies} == {
        "ignore": "ac",
        "distinguish": "a",
    }


def test_a_rule_that_matches_nothing_is_named():
    assert "rule_unused" in codes(read(TABLE, drop={"area": ["Rurall"]}))
    assert "Rural" in refused("no_rows", kept, keep={"area": ["Rurall"]}).hint


def test_dropped_rows_are_counted():
    table = read(TABLE, drop={"area": ["Rural", ""]})
    assert codes(table) == ["rows_dropped"]
    assert "2 rows" in table.findings[0].message
