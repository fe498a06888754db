import { Server, ServerCredentials, type ServerDuplexStream } from '@grpc/grpc-js';
import { PfkError } from '@pfkmeans/shared/errors';
import { joinAddress } from '@pfkmeans/shared/listen-address';
import { CHANNEL_OPTIONS, type Order, type Reply, WORK } from '@pfkmeans/shared/wire';
import { serveStream, type WorkContext } from './work-stream.js';

export interface GrpcServer {
  port: number;
  /** Breaks the streams. Masters give the tasks under way to other workers. */
  close(): void;
}

export function serveGrpc(host: string, port: number, context: WorkContext): Promise<GrpcServer> {
  const server = new Server(CHANNEL_OPTIONS);
  const work = (stream: ServerDuplexStream<Order, Reply>) => serveStream(stream, context);
  server.addService({ work: WORK }, { work });
  const address = joinAddress(host, port);
  return new Promise((resolve, reject) => {
    server.bindAsync(address, ServerCredentials.createInsecure(), (error, bound) => {
      if (error) reject(new PfkError('unavailable', `Cannot listen on ${address}: ${error.message}`));
      else resolve({ port: bound, close: () => server.forceShutdown() });
    });
  });
}
