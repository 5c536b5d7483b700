import { loadHash } from '../../../reader/format/hash.ts'
import { backfill } from './backfill.ts'
import { mergeLayout, mergeSection } from './merge.ts'
import { buildShard } from './shard.ts'
import { hashFiles, surveyFiles } from './survey.ts'
import type { Task, TaskIo } from './task.ts'

export async function runTask(task: Task, io: TaskIo): Promise<unknown> {
  await loadHash()
  switch (task.kind) {
    case 'hash':
      return hashFiles(task, io)
    case 'survey':
      return surveyFiles(task, io)
    case 'shard':
      return buildShard(task, io)
    case 'backfill':
      return backfill(task, io)
    case 'merge':
      return mergeSection(task, io)
    case 'layout':
      return mergeLayout(task, io)
  }
}
