import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { PrismaPg } from '@prisma/adapter-pg';
import { expect, onTestFinished } from 'vitest';
import { launch } from './processes.js';

/** Generates Prisma's client for a schema file, in a folder that lasts as long as the test. */
export async function generatePrisma(schemaPath, connectionString) {
  const folder = mkdtempSync('dist/prisma-');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(schemaPath, `${folder}/schema.prisma`);
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
  const args = ['node_modules/prisma/build/index.js', 'generate', '--schema', `${folder}/schema.prisma`];
  expect(await launch(process.execPath, args, { env }).exited).toBe(0);
  const { PrismaClient } = await import(resolve(folder, 'client/client.ts'));
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString }) });
  onTestFinished(() => prisma.$disconnect());
  return { prisma, folder };
}
