"""A step of training through a `Layer`: forward, and then backward."""

from asv_benches.harness.learning import TASKS, training_step


class Layer:
    params = (list(TASKS), [32, 1024], ["smoothed", "exact"])
    param_names = ("task", "members", "answers")

    def setup(self, task: str, size: int, answers: str) -> None:
        self.step = training_step(TASKS[task](size), 0.0 if answers == "exact" else None)
        self.step()

    def time_forward_and_backward(self, task: str, size: int, answers: str) -> None:
        self.step()
