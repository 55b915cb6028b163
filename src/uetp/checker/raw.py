"""An instance as the checker understands it, built from the enrolments and the rules as they were read."""

from uetp.model.instance import Instance


class Raw:
    def __init__(self, instance: Instance) -> None:
        enrolled = instance.enrolled
        self.labels = [str(exam) for exam in instance.exams]
        self.penalty, self.allowed = enrolled.penalty, enrolled.allowed.copy()
        self.students = list(zip(enrolled.students, enrolled.weights.tolist(), strict=True))
        """With one of weight zero for each set of exams that are kept apart."""
        self.leader = list(range(len(self.labels)))
        """Exams that must sit together have one leader, which stands for them all."""
        for rule in instance.rules:
            if rule.kind == "apart":
                self.students.append((sorted(rule.exams), 0))
            elif rule.kind == "together":
                joined = {self.leader[exam] for exam in rule.exams}
                self.leader = [min(joined) if each in joined else each for each in self.leader]
            else:
                named = [(period in rule.periods) == (rule.kind == "only") for period in range(len(self.penalty))]
                self.allowed[list(rule.exams)] &= named
        for exam, leader in enumerate(self.leader):
            self.allowed[leader] &= self.allowed[exam]
