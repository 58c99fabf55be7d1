// An oven controller on Modbus TCP, for `ringdaq run --module`. Each exported function becomes a Lua
// global, and a step waits for its promise. It needs `npm install modbus-serial`.
import ModbusRTU from 'modbus-serial';

const HEATER_COIL = 0;
const SETPOINT_REGISTER = 0;
const TEMPERATURE_REGISTER = 0;
/** The registers count tenths of a degree. */
const COUNTS_PER_DEGREE = 10;

const [host, port] = (process.env.OVEN ?? '127.0.0.1:5020').split(':');
const oven = new ModbusRTU();
oven.setID(1);
oven.setTimeout(2000);
await oven.connectTCP(host, { port: Number(port ?? 502) });

export async function heater(on) {
  await oven.writeCoil(HEATER_COIL, on);
}

export async function set_temperature(degrees) {
  await oven.writeRegister(SETPOINT_REGISTER, Math.round(degrees * COUNTS_PER_DEGREE));
}

export async function temperature() {
  const { data } = await oven.readInputRegisters(TEMPERATURE_REGISTER, 1);
  return data[0] / COUNTS_PER_DEGREE;
}
