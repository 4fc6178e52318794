from planner.search.direct import solve_whole


class Search:
    def __init__(self, best, needs, hint, workers):
        self.best, self.workers = best, 1

    def work(self, worker):
        solve_whole(self.best, self.best.matrix.tight)
