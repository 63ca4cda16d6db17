from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests/fixtures"
ari = adjusted_rand_score


def blobs(n_rows=150, k=3, n_columns=2, seed=0, gap=10.0):
    """Round clusters of equal size on a circle, with neighbours `gap` standard deviations apart."""
    rng = np.random.default_rng(seed)
    labels = np.arange(n_rows) % k
    angle = 2 * np.pi * labels / k + 0.4
    X = rng.normal(size=(n_rows, n_columns))
    X[:, :2] += np.column_stack([np.cos(angle), np.sin(angle)]) * gap / (2 * np.sin(np.pi / k))
    return X, labels


def customers(n_rows=300, seed=0):
    """Three kinds of customer, in an ID, numbers, a skewed amount, categories and a few gaps."""
    rng, group = np.random.default_rng(seed), np.arange(n_rows) % 3
    usual = np.where(rng.random(n_rows) < 0.9, group, rng.integers(0, 3, n_rows))
    columns = {
        "id": 1000 + np.arange(n_rows),
        "age": rng.normal(np.array([25, 45, 65])[group], 3).round(),
        "spend": rng.lognormal(np.array([3, 7, 5])[group], 0.35).round(2),
        "visits": np.where(rng.random(n_rows) < 0.05, np.nan, rng.normal(9 - 3 * group, 0.7)),
        "plan": np.array(["basic", "premium", "family"])[usual],
        "newsletter": rng.choice(["yes", "no"], n_rows),
    }
    return pd.DataFrame(columns), group


def bodies(n_rows=240, seed=0):
    """Three builds of animal, each in sizes that differ far more than the builds do."""
    rng, build = np.random.default_rng(seed), np.arange(n_rows) % 3
    logs = 0.35 * np.eye(3, 5)[build] + rng.normal(0, 0.045, (n_rows, 5))
    lengths = 20 * np.exp(logs + rng.normal(0, 1.2, (n_rows, 1)))
    return pd.DataFrame(lengths, columns=["head", "wing", "tail", "leg", "trunk"]), build


GROUP = np.arange(240) % 3
TOPICS = {
    "latin": "goal match team coach league score; bank loan rate market stock price; "
    "soup bread oven salt onion butter",
    "cyrillic": "гол матч команда тренер лига счёт; банк заём ставка рынок акция цена; "
    "суп хлеб печь соль лук масло",
    "devanagari": "गोल मैच टीम कोच लीग खेल; बैंक ऋण ब्याज बाज़ार शेयर कीमत; दाल रोटी चावल नमक प्याज़ मक्खन",
    "chinese": "进球 比赛 球队 教练 联赛 得分; 银行 贷款 利率 市场 股票 价格; "
    "热汤 面包 烤箱 食盐 洋葱 黄油",
}


def curves():
    rng, hours = np.random.default_rng(0), np.arange(24)
    peaks = np.exp(-((hours - np.array([7, 12, 19])[GROUP, None]) ** 2) / 8)
    return pd.DataFrame(50 * peaks + rng.normal(0, 4, peaks.shape), columns=hours.astype(str))


def texts(script):
    rng, words = np.random.default_rng(0), [topic.split() for topic in TOPICS[script].split(";")]
    space = "" if script == "chinese" else " "
    lines = [space.join([*rng.choice(words[g], 5), rng.choice(np.ravel(words))]) for g in GROUP]
    return pd.DataFrame({"id": np.arange(240), "note": lines})
