/** Requests to the workbench's server. The token is in the page's own address, so every path is relative. */

const GONE = "The workbench is not running. Your work is saved: start uetp serve again, and open its new address.";

/** A request that was turned down, or that nothing answered. Then its `status` is 0. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} name
 * @param {object} fields
 */
export async function request(name, fields) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
  const response = await fetch(`api/${name}`, options).catch(() => null);
  if (!response || response.status === 403) throw new Refusal(GONE, 0);
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: "That failed. The terminal has the details." }));
  throw new Refusal(answer.error, response.status);
}

/**
 * @param {string} name
 * @param {object} [fields]
 * @returns {Promise<any>}
 */
export async function ask(name, fields = {}) {
  return (await request(name, fields)).json();
}
