import pytest
from pygments.token import Comment, Error, Keyword, Name, Number, String

from ppm.lexer import PpmLexer
from ppm.models import bundled


def tokens(text):
    return [(kind, word) for kind, word in PpmLexer().get_tokens(text) if word.strip()]


@pytest.mark.parametrize("name", bundled())
def test_bundled_models_are_read_whole(name):
    text = bundled()[name].read_text(encoding="utf-8")
    found = list(PpmLexer().get_tokens(text))
    assert "".join(word for _, word in found) == text and Error not in dict(found)


def test_each_part_has_its_kind():
    found = tokens('param α = 1.5e-3 "a # b" # why\ndx/dt = exp(α); y\' = 1\nscenario a.1 { set α = 2 }')
    for token in [
        (Keyword, "param"),
        (Name, "α"),
        (Number, "1.5e-3"),
        (String, '"a # b"'),
        (Comment.Single, "# why"),
        (Name.Function, "dx/dt"),
        (Name.Function, "y'"),
        (Name.Builtin, "exp"),
        (Name.Label, "a.1"),
        (Keyword, "set"),
    ]:
        assert token in found


def test_a_keyword_is_a_name_where_no_statement_starts():
    found = tokens("state' = view*set\nwhen v >= 30 set v = 0")
    assert [word for kind, word in found if kind is Keyword] == ["when", "set"]
