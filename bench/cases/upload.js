import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster } from '../../test/support/cluster.js';
import { kddText } from '../kdd.js';
import { median, verdict } from '../measure.js';
import { watchMemory } from '../process-tree.js';
import { withServers } from '../processes.js';

export const title = "The master's memory and answers while 1 GB of CSV is uploaded";

export const run = () =>
  withServers(async (servers) => {
    const text = kddText();
    const copies = Math.ceil(1e9 / text.length);
    const { master, api } = await startCluster(servers, 0);
    async function* body() {
      for (let copy = 0; copy < copies; copy++) {
        for (let at = 0; at < text.length; at += 2 ** 20) yield text.subarray(at, at + 2 ** 20);
      }
    }
    const began = performance.now();
    const peakMegabytes = watchMemory(master.pid);
    let uploading = true;
    const upload = api.send('POST', '/v1/datasets', { body: body(), duplex: 'half' }).finally(() => {
      uploading = false;
    });
    const waits = [];
    while (uploading) {
      const asked = performance.now();
      await api.get('/v1/datasets');
      waits.push(performance.now() - asked);
      await sleep(50);
    }
    const { status, body: dataset } = await upload;
    const seconds = (performance.now() - began) / 1000;
    console.log(
      `  ${((copies * text.length) / 1e9).toFixed(2)} GB, ${dataset.rows} rows, in ${seconds.toFixed(1)} s`,
    );
    const [peak, longest] = [peakMegabytes(), Math.max(...waits)];
    const answers = `${waits.length} requests were answered in ${median(waits).toFixed(0)} ms, at worst ${longest.toFixed(0)}`;
    return [
      verdict(`the master held at most ${peak.toFixed(0)} MB`, 'under 400', status === 201 && peak < 400),
      verdict(answers, 'each within a second', longest < 1000),
    ].every(Boolean);
  });
