"""uetp's messages advise options of the command line. A page has controls in their place."""

import re

TABLE = "rooms|exams|students|staff|rules"
ON_THE_PAGE = {
    rf" \(--(?:{TABLE}|seats|max-rooms)\)": "",
    r"name it with --set [\w.=]+": "choose its part on the Data page",
    r"name (the columns|them) with --(?:student-column and --exam-column|exam-column A\+B)": r"give \1 their parts",
    r"add --set [\w.]+=(?![\w\"'])": "choose 'not used' for that column",
    r"--calendar(?: FILE)?": "a calendar",
    rf"--({TABLE}) FILE": r"a list of \1",
    r"--periods N": "the number of periods under Settings",
    r"--encoding": "the encoding under Settings",
    r"--max-rooms (\d+)": r"the limit of \1 on an exam's rooms",
    r"--max-rooms": "a limit on an exam's rooms",
    r"--no-sharing": "not sharing rooms",
    r"--no-splitting": "not splitting exams",
    r"--at-most": "a student's limit",
    r"--freeze": "changing nothing before",
    r"republish with solve --keep": "repair the timetable",
}


def without_options(text: str) -> str:
    """The message, with the options that it names put in the pages' words."""
    if "--" in text:
        for option, words in ON_THE_PAGE.items():
            text = re.sub(option, words, text)
    return text
