/** The shapes of what the server sends. They are made in api.py and in pages/. */

/**
 * @typedef {{name: string, label: string, value: number}} Figure
 * @typedef {{mode: string, seconds: number, stopping: boolean, elapsed: number, cost: ?number, bound: number,
 *   curve: [number, number][], figures: Figure[]}} Run
 * @typedef {{revision: number, run: ?Run, runError: ?string, changedFiles: string[]}} Pulse
 */

/**
 * @typedef {{number: number, heading: string, parts: string[]}} Column
 * @typedef {{settings: Record<string, string | Record<string, string>>, gives: string, doubt: ?string}} Choice
 * @typedef {{text: string, isError: boolean, choices: Choice[]}} Doubt
 * @typedef {{kind: ?string, looksLike: ?string, file: string, sheet: ?string, isOwn: boolean, isRead: boolean,
 *   isOverruled: boolean, settings: {header?: number, layout?: string}, columns: Column[], moreColumns: number,
 *   rows: string[][], parts: string[], layouts: string[], gives: ?string, notes: string[], doubts: Doubt[]}} Table
 */

/**
 * @typedef {{exams: string[], rule: string, values: string[], weight: string, source: string, atFault: boolean}} Rule
 * @typedef {{exams: number, length: number, unit: string, weight: string, text: string, atFault: boolean}} Limit
 * @typedef {{mode: string, status: string, seconds: number, bound: ?number, explanation: ?string,
 *   at_fault: string[], moved: ?number, notes: string[]}} Solved
 */

/**
 * @typedef {{label: string, title: ?string, duration: ?number, students: number, period: number,
 *   rooms: Record<string, number>, pinned: boolean, faulty: boolean}} Exam
 * @typedef {{exams: Exam[], feasible: boolean, cost: number, figures: Figure[], costText: string,
 *   boundText: ?string}} Board
 * @typedef {{allowed: boolean, cost: number, clashing: number, rules: string[], wishes: string[], unlisted: number,
 *   clashes: {exam: string, count: number, students: string[]}[], rooms: ?Record<string, number>}} Alternative
 */

/**
 * @typedef {Pulse & {folder: string, undo: ?string, redo: ?string, options: Record<string, string | undefined>,
 *   obstacle: ?string, lacks: ?string, exams: string[], students: number, periods: string[],
 *   rooms: {name: string, seats: number}[], tables: Table[], uploadLimit: number,
 *   own: {calendar: Record<string, string>[], rooms: Record<string, string>[]},
 *   rules: Rule[], limits: Limit[], alsoAtFault: string[], solved: ?Solved, board: ?Board, misfit: ?string,
 *   published: ?{number: number, at: ?string, isCurrent: boolean}}} State
 */

export {};
