from clickfill_tui.language.spans import width_of
from clickfill_tui.widgets.form import Field, Form


def test_a_choice_is_read_whole_however_crowded_its_row():
    fields = [Field("a", "Do", choices=["To one client, for good"]), Field("b", "File or account", wide=True)]
    row = Form("", [*fields, Field("c", "Foreign", choices=["no", "yes"])], lambda values: (None, "")).lines(80)[1]
    assert "To one client, for good" in "".join(text for text, _style in row)
    assert width_of(row) == 79
