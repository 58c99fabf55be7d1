export default (samples) => samples[2];
