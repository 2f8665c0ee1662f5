// Prints everybody's head: npm install, then node subscriber.mjs [ENDPOINT]
import { decode } from "@msgpack/msgpack";
import { Subscriber } from "zeromq";

const socket = new Subscriber();
socket.connect(process.argv[2] ?? "tcp://127.0.0.1:5570");
socket.subscribe();
for await (const [message] of socket) {
  const pose = decode(message);
  console.log(pose.frame, JSON.stringify(pose.people.filter((p) => p.valid).map((p) => p.extremities.head)));
}
