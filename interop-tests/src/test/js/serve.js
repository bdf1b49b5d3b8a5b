import { createInterface } from 'node:readline';

/** Answers each line of stdin on stdout, and exits at the end of the input. */
export async function serve(reply) {
  for await (const line of createInterface({ input: process.stdin })) {
    console.log(await reply(line));
  }
  process.exit(0);
}
