#!/usr/bin/env bash
# Tries the two batch scripts under a private one-node Slurm, which lives in a temporary folder.
# Needs root, Debian's slurm-wlm and munge, and the project's environment activated.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
daemons=()
finish() {
  scancel --user=root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$scratch"
}
export SLURM_CONF="$scratch/slurm.conf"
trap finish EXIT
cd "$scratch"
chmod 755 .
mkdir state spool

cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=16
PartitionName=trial Nodes=ALL Default=YES State=UP
CONF
mungekey --create --keyfile munge.key
munged --foreground --force --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
  --pid-file="$scratch/munged.pid" --seed-file="$scratch/munge.seed" 2>munged.log &
daemons+=($!)
sleep 1
slurmctld -D 2>slurmctld.log &
daemons+=($!)
slurmd -D 2>slurmd.log &
daemons+=($!)
timeout 60 bash -c 'until sinfo --noheader --states=idle | grep -q idle; do sleep 1; done'
sinfo --version

echo "One run on 16 tasks"
python -m dmrp_mpi generate --nodes 10000 --degree 22 --seed 1 --out field.csv
python -m dmrp_mpi field.csv --ack --json >alone.json
job=$(timeout 300 sbatch --parsable --wait "$scripts/run.sbatch" field.csv --ack)
python - "run-$job.json" alone.json <<'PYTHON'
import json, sys
batch, alone = (json.load(open(name)) for name in sys.argv[1:])
assert batch["ranks"] == 16
assert (batch["route"], batch["messages"]) == (alone["route"], alone["messages"])
PYTHON

echo "A sweep, cancelled and submitted again"
sweep=(--ntasks=4 "$scripts/sweep.sbatch" field.csv --runs 40 --out runs.jsonl)
job=$(sbatch --parsable "${sweep[@]}")
timeout 120 bash -c 'until [ -s runs.jsonl ]; do sleep 0.2; done'
scancel "$job"
timeout 120 bash -c 'while squeue --noheader | grep -q .; do sleep 1; done'
job=$(timeout 300 sbatch --parsable --wait "${sweep[@]}")
cat "slurm-$job.out"
python - <<'PYTHON'
import json
assert sorted(json.loads(line)["seed"] for line in open("runs.jsonl")) == list(range(40))
PYTHON

echo "srun in place of mpiexec either joins the ranks or is refused: it never gives three copies"
timeout 120 srun --ntasks=3 python -m dmrp_mpi tiny --json >srun.json || true
[ "$(grep -c '"ranks": 1,' srun.json)" = 0 ]
echo "The Slurm trial passed"
