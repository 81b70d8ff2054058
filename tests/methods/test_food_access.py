import numpy as np

from demodb.methods.food_access import food_access


def test_every_pattern_falls_where_the_guides_four_conditions_put_it():
    items = np.indices([4] * 9).reshape(9, -1).T
    q1, q2, q3, q4, q5, q6, *hunger = items.T
    expected = np.zeros(len(items))
    expected[(q1 >= 2) | (q2 >= 1) | (q3 == 1) | (q4 == 1)] = 1
    expected[(q3 >= 2) | (q4 >= 2) | (q5 >= 1) | (q6 >= 1)] = 2
    expected[(q5 == 3) | (q6 == 3) | (sum(hunger) > 0)] = 3
    found = food_access(items.astype(float))
    np.testing.assert_equal(found.category, expected)
    assert list(np.bincount(found.category.astype(int))) == [2, 62, 2240, 259_840]
    assert (found.score.min(), found.score.max()) == (0, 27)


def test_a_missing_item_leaves_only_a_severe_category():
    found = food_access(np.array([[np.nan, 0, 0, 0, 2, 0, 0, 0, 0], [np.nan, *[0] * 7, 1]]))
    np.testing.assert_equal([found.score, found.category], [[np.nan, np.nan], [np.nan, 3]])
