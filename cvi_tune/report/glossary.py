"""The words that a reader of the report may never have met."""

ALGORITHMS = {
    "kmeans": "k-means, which gathers rows around a few centres",
    "gmm": "a Gaussian mixture, which fits overlapping bell-shaped groups",
    "ward": "Ward's method, which joins the most similar groups step by step",
    "spectral": "spectral clustering, which cuts the web of nearest neighbours where it is thin",
    "genie": "Genie, which links near rows while keeping the groups' sizes in proportion",
    "hdbscan": "HDBSCAN, which finds dense regions and leaves sparse rows out",
    "lca": "a latent class model, which finds groups that give the same kinds of answer",
    "bounded_kmeans": "k-means with a largest size for each cluster",
    "steered": "spreading the hints to the rows that are most like the hinted ones",
    "average": "average linkage, which joins the groups that are closest on average",
    "single": "single linkage, which chains each row to its nearest",
    "dbscan": "DBSCAN, which finds regions above one density and leaves sparse rows out",
    "birch": "Birch, which sums the rows up in small bundles and then joins those",
}
INDICES = {
    "silhouette": ("Silhouette", "Rows are nearer their own cluster than the next"),
    "calinski_harabasz": ("Calinski-Harabasz", "Much spread between clusters, little within"),
    "davies_bouldin": ("Davies-Bouldin", "Each cluster is small beside the way to its neighbour"),
    "dunn": ("Dunn", "The narrowest margin is wide beside the widest cluster"),
    "xie_beni": ("Xie-Beni", "Rows are near their centres, and no two centres are close"),
    "g_strict": ("G, strict", "Balls around nearly all of each cluster do not touch"),
    "g_relaxed": ("G, relaxed", "Balls around half of each cluster do not touch"),
}
