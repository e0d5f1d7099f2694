from clickfill_tui.language.spans import wrap


def test_joined_sentences_have_a_space_between_them_only_in_english():
    assert wrap("Filled. Press Space.", 80) == ["Filled. Press Space."]
    assert wrap("同業已成交。 按 Space。", 80) == ["同業已成交。按 Space。"]
